"""`warp-u`, and `bridge` with a density, which shares its input."""

import shlex
import sys

import numpy as np
import pytest

BOTH = pytest.mark.parametrize("command", ["bridge", "warp-u"])
DENSITIES = """\
import numpy as np
print("loading")
def beta(x): return 2 * np.log(x[:, 0]) + 8 * np.log(1 - x[:, 0])
def parts(x): return 2 * np.log(x[:, 0]) + 8 * np.log(x[:, 1])
def normal(x): return -(x**2).sum(axis=1) / 2
def raised(x): return normal(x) + 1e6
def chatty(x):
    print("called")
    return -x @ x / 2
def nan(x): return np.where(x[:, 0] > 1, np.nan, 0)
def broken(x): return 1 / 0
def positive(x): return np.where(x[:, 0] > -9, normal(x), -np.inf)
"""
RNG = np.random.default_rng(0)
P, (A, B, C) = RNG.beta(3, 9, 1000), RNG.standard_normal((3, 450))
LOG_TWO_PI = np.log(2 * np.pi)


@pytest.fixture
def density(write):
    path = write("densities.py", DENSITIES)
    return lambda name: ("--density", f"{path}:{name}")


@pytest.fixture
def draws(write):
    return write("draws.csv", a=A, b=B)


def constant(outcome):
    return outcome.result("log_constant")["estimate"]


@BOTH
def test_a_constant_added_to_the_density_is_added_to_the_answer(run, draws, density, command):
    plain, raised = (run(command, draws, *density(it), "--json") for it in ("normal", "raised"))
    assert constant(plain) == pytest.approx(LOG_TWO_PI, abs=0.02)
    assert constant(raised) - 1e6 == pytest.approx(constant(plain), abs=1e-8)


@BOTH
def test_beta_with_bounds_and_as_a_simplex(run, write, density, command):
    bounded = run(command, write("p.csv", p=P), *density("beta"), "--bounds", "p=0:1", "--json")
    simplex = run(
        command, write("q.csv", p=P, q=1 - P), *density("parts"), "--simplex", "p,q", "--json"
    )
    assert constant(bounded) == pytest.approx(-6.204558, abs=0.01)
    assert constant(simplex) == pytest.approx(constant(bounded), abs=1e-8)
    assert not bounded.warnings


@BOTH
def test_a_draw_on_its_bound_is_placed_in_its_own_chain(run, write, density, command):
    chains = write("one.csv", p=P), write("two.csv", p=[*P[:5], 1, *P[5:]])
    outcome = run(command, *chains, *density("beta"), "--bounds", "p=0:1")
    assert outcome.code == 1
    assert "two.csv, line 7: p = 1 is not below its upper bound 1." in outcome.err


@BOTH
@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (A * 0 + 2.5, "column d is constant"),
        (A + B, "columns a, b and d determine"),
        ((A + B).round(5), "columns a, b and d determine"),
        (np.arange(450) % 3, "d holds only whole numbers"),
    ],
)
def test_columns_with_no_density_are_named(run, write, density, command, extra, message):
    outcome = run(command, write("x.csv", a=A, b=B, c=C, d=extra), *density("normal"))
    assert outcome.code == 1
    assert message in outcome.err


@BOTH
def test_a_failing_density_shows_the_draw_and_its_own_traceback(run, draws, density, command):
    nan, broken = (run(command, draws, *density(name)) for name in ("nan", "broken"))
    assert (nan.code, broken.code) == (1, 1)
    assert f"NaN at the draw a={A[A > 1][0]:.10g}, b=" in nan.err
    for text in (f"a={A[0]:.10g}", 'densities.py", line 11, in broken', "ZeroDivisionError"):
        assert text in broken.err
    assert "divcli/" not in broken.err


def test_a_draw_of_zero_density_is_placed(run, write, density):
    outcome = run("bridge", write("x.csv", a=[-10, *A]), *density("positive"))
    assert "x.csv, line 2: the density is zero" in outcome.err


def test_every_kind_of_density_gives_the_same_numbers(run, draws, density):
    code = (
        "import sys\nfor row in sys.stdin.read().split()[1:]:"
        " print(-sum(float(x) ** 2 for x in row.split(',')) / 2)"
    )
    program = "--density-cmd", shlex.join([sys.executable, "-S", "-c", code])
    batch, single, external = (
        run("bridge", draws, *given, "--json")
        for given in (density("normal"), density("chatty"), program)
    )
    assert "called" in single.err
    assert [constant(single), constant(external)] == pytest.approx([constant(batch)] * 2, abs=1e-10)


def test_workers_change_no_number(run, draws, density):
    options = *density("normal"), "--components", 4, "--proposals", 10, "--json"
    one, two = (run("warp-u", draws, *options, "--jobs", jobs).results for jobs in (1, 2))
    assert one == two


def test_chains_as_files_a_glob_or_a_column_are_the_same(run, write, density):
    thirds = list(zip(np.split(A, 3), np.split(B, 3), strict=True))
    files = [write(f"out/{k}.csv", lp__=a * 0, a=a, b=b) for k, (a, b) in enumerate(thirds)]
    labels, steps = np.repeat([1, 2, 3], 150), np.tile(np.arange(150), 3)
    forms = [
        [*files[:2], write("turned.csv", b=thirds[2][1], a=thirds[2][0])],
        [files[0].with_name("*.csv")],
        [write("arviz.csv", chain=labels, draw=steps, a=A, b=B)],
        [write("named.csv", a=A, run=labels, b=B), "--chain", "run"],
    ]
    found = [run("bridge", *form, *density("normal"), "--json").results[0] for form in forms]
    assert {(it["estimate"], it["details"]["chains"]) for it in found} == {
        (found[0]["estimate"], 3)
    }


def test_cmdstans_warm_up_and_own_columns_are_left_out(run, write, draws, density):
    rows = "".join(f"-1,0.9,{a},{b}\n" for a, b in zip(A, B, strict=True))
    head = "#     save_warmup = true\nlp__,accept_stat__,a,b\n" + "-9,0.1,40.5,-7.5\n" * 20
    stan = write("stan.csv", f"{head}# Adaptation terminated\n{rows}#  Elapsed Time: 1\n")
    first, second = (run("bridge", it, *density("normal"), "--json") for it in (stan, draws))
    assert constant(first) == constant(second)


def test_models_keep_their_own_columns_and_bounds(run, write, draws, density):
    both = draws, write("p.csv", p=P, junk=P**2), *density("normal"), *density("beta")
    outcome = run("warp-u", *both, "-c", "a,b,p", "--bounds", "p=0:1", "--json")
    log_ratio = LOG_TWO_PI + 6.204558
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(log_ratio, abs=0.03)
    chance = outcome.result("probability", of=str(both[1]))
    assert chance["estimate"] == pytest.approx(1 / (1 + np.exp(log_ratio)), rel=0.03)
    assert run("warp-u", *both, "-c", "a,b,p", "--bounds", "p=0:1", "--direct").code == 2


def test_a_bayes_factor_past_the_largest_double_is_shown(run, write, draws, density, tmp_path):
    models = draws, write("other.csv", a=B, b=C), *density("normal"), *density("raised")
    outcome = run("warp-u", *models, "--plot", tmp_path / "warp.svg")
    assert "e+434294) for other.csv over draws.csv" in " ".join(outcome.out.split())
    assert "warped draws" in (tmp_path / "warp.svg").read_text()


def test_the_sample_posterior_matches_quadrature(run, sample_data):
    spec = f"{sample_data}/posterior.py:log_density"
    outcome = run("warp-u", sample_data / "posterior.csv", "--density", spec, "--json")
    assert constant(outcome) == pytest.approx(-23.408528, abs=0.005)  # by quadrature
    assert not outcome.warnings


@pytest.mark.parametrize(
    "options",
    [
        "--bounds a",
        "--bounds a=1",
        "--bounds a=nan:1",
        "--bounds a=2:1",
        "--simplex a",
        "--components 0",
        "--proposals 0",
        "--proposals 5000",
        "--timeout 5",
        "--density-cmd true",
        "--direct",
        "--circular a=0:inf",
        "--evaluations 10",
        "--model m.stan",
        "--data d.json",
        "--paper --tails t",
    ],
)
def test_misuse(run, draws, density, options):
    assert run("warp-u", draws, *density("normal"), *options.split()).code == 2


def test_the_output_never_replaces_the_density(run, draws, density, tmp_path):
    assert run("warp-u", draws, *density("normal"), "-o", tmp_path / "densities.py").code == 2


PINE = """\
import numpy as np
y, c = np.loadtxt({path!r}, delimiter=",", skiprows=1)[:, [1, {column}]].T
c = c - c.mean()

def log_density(theta):
    alpha, beta, tau = theta.T
    squares = ((y[:, None] - alpha - np.outer(c, beta)) ** 2).sum(axis=0)
    squares += 0.06 * (alpha - 3000) ** 2 + 6 * (beta - 185) ** 2
    prior = np.log(0.6 * 180000.0**3 / 2) + 2 * np.log(tau) - 180000 * tau
    return prior + 22 * np.log(tau / (2 * np.pi)) - tau * squares / 2
"""


@pytest.mark.parametrize(("column", "exact"), [(2, -310.128286), (3, -301.704602)])
def test_radiata_pine(run, write, shared, column, exact):
    path, rng = shared / "data" / "radiata_pine.csv", np.random.default_rng(column)
    y, c = np.loadtxt(path, delimiter=",", skiprows=1)[:, [1, column]].T
    design, prior, centre = np.column_stack([c * 0 + 1, c - c.mean()]), [0.06, 6], [3000, 185]
    precision = (design**2).sum(axis=0) + prior
    mean = (y @ design + np.multiply(prior, centre)) / precision
    rate = 180_000 + (y @ y + np.dot(prior, np.square(centre)) - precision @ mean**2) / 2
    tau = rng.gamma(24, 1 / rate, 20_000)
    alpha, beta = rng.normal(mean, 1 / np.sqrt(tau[:, None] * precision)).T
    draws = write("pine.csv", alpha=alpha, beta=beta, tau=tau)
    model = write("pine.py", PINE.format(path=str(path), column=column))
    options = "--bounds", "tau=0:inf", "--jobs", 1, "--json"
    outcome = run("warp-u", draws, "--density", f"{model}:log_density", *options)
    assert constant(outcome) == pytest.approx(exact, abs=0.003)
    assert not outcome.warnings


@pytest.mark.parametrize(
    ("name", "no", "yes"), [("divergent__", 0, 1), ("diverging", 0, 1), ("diverging", False, True)]
)
@pytest.mark.parametrize("count", [1, 9])
def test_divergences_are_counted_and_many_warn(run, write, density, name, no, yes, count):
    path = write("x.csv", a=A, **{name: [no] * (450 - count) + [yes] * count}, b=B)
    outcome = run("bridge", path, *density("normal"), "--json")
    assert outcome.results[0]["details"]["divergences"] == count
    assert outcome.results[0]["details"]["dimension"] == 2
    assert ("divergences" in outcome.warnings) == (count > 1)


def test_divergences_in_a_discarded_warm_up_do_not_count(run, write, density):
    path = write("x.csv", divergent__=[1] * 30 + [0] * 420, a=A, b=B)
    outcome = run("bridge", path, *density("normal"), "--discard", 30, "--json")
    assert outcome.results[0]["details"]["divergences"] == 0


def test_variational_draws_warn_without_their_comments(run, write, density):
    path = write("x.csv", lp__=A * 0, log_g__=-(A**2), a=A)
    assert "not_converged" in run("bridge", path, *density("normal"), "--json").warnings


@pytest.fixture
def poor(run, shared):
    folder = shared / "inputs" / "draws"

    def call(name, function, *options):
        spec = f"{folder}/densities.py:{function}"
        return run("warp-u", folder / name, "--density", spec, *options, "--json", "--jobs", 1)

    return call


def test_centred_eight_schools_warn_twice(poor):
    outcome = poor("schools_centred.csv", "schools", "--bounds", "tau=0:inf")
    assert {"divergences", "missed_mass"} <= outcome.warnings
    assert outcome.results[0]["details"]["divergences"] == 52


@pytest.mark.parametrize(
    "words",
    [
        "stan_jeffreys.csv jeffreys --bounds theta=0:1",
        "weighted_chain.txt exponential -c x --bounds x=0:inf",
    ],
)
def test_rounded_and_weighted_draws_hold(poor, words):
    (result,) = poor(*words.split()).results
    assert abs(result["estimate"]) < 3 * result["std_error"]


def test_a_vector_may_differ_in_length_between_models(run, write):
    draws = [RNG.dirichlet([2] * k, 400).T for k in (2, 3)]
    files = [
        write(f"{len(w)}.csv", **{f"w.{j + 1}": it for j, it in enumerate(w)}, y=w[0])
        for w in draws
    ]
    path = write("f.py", "import numpy\ndef f(x): return numpy.log(x).sum(axis=1)")
    spec = "--density", f"{path}:f"
    outcome = run("bridge", *files, *spec, *spec, "-c", "w", "--simplex", "w", "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(np.log(120 / 6), abs=0.05)


@pytest.mark.parametrize("kappa", [0.3, 40])
def test_an_angle_may_straddle_the_ends_of_its_range(run, write, kappa):
    source = "import numpy as np\ndef f(x):\n    assert (abs(x) <= np.pi).all()\n"
    source += f"    return {kappa} * np.cos(x[:, 0] - 3.1)"
    draws = write("x.csv", phase=RNG.vonmises(3.1, kappa, 600))
    words = "--density", f"{write('f.py', source)}:f", "--circular", "phase=-pi:pi", "--json"
    outcome = run("warp-u", draws, *words)
    (result,) = outcome.results
    assert abs(result["estimate"] - np.log(2 * np.pi * np.i0(kappa))) < 4 * result["std_error"]
    assert not outcome.warnings


def test_a_stored_density_is_no_parameter_and_a_wrong_one_is_placed(run, write, density):
    logs = -(A**2 + B**2) / 2
    words = *density("normal"), "--log-density", "logp", "--evaluations", 500, "--json"
    (result,) = run("warp-u", write("x.csv", a=A, logp=logs, b=B), *words).results
    assert result["estimate"] == pytest.approx(LOG_TWO_PI, abs=4 * result["std_error"])
    wrong = write("y.csv", a=A, logp=[logs[0] + 1, *logs[1:]], b=B)
    assert "y.csv, line 2: the stored log density is not" in run("warp-u", wrong, *words).err
