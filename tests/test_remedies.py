"""A remedy, followed to the letter, gives a right answer. Each is read off the message and run."""

import ast
import math
import re
import shlex

import numpy as np
import pytest
from scipy import stats

from divcli.cli.app import COMMANDS, parser
from tests.conftest import ROOT

OPTIONS = {
    flag: it
    for name in COMMANDS
    for it in parser(name).params
    for flag in (*it.opts, *it.secondary_opts)
}
WORD = r"""(?:'[^']*'|"[^"]*"|[^\s'"])+"""
RNG = np.random.default_rng(0)
NORMAL, GAMMA = RNG.normal(5, 2, 2000), RNG.gamma(4, 2, 2000)


def advice(message, flag):
    """Each use of this flag in a message, as the words that a shell would make of it."""
    count = 0 if OPTIONS[flag].is_flag else OPTIONS[flag].nargs
    uses = re.findall(rf"(?<![\w-]){flag}(?![\w-])(?: {WORD}){{{count}}}", message)
    assert uses, message
    return [shlex.split(re.sub(r"(?<=\S)[.,:;]$", "", use)) for use in uses]


@pytest.fixture
def follow(run):
    """Runs a command that complains, and again with the complaint's uses of a flag, or one."""

    def call(words, flag, only=None):
        uses = advice(run(*words).err, flag)
        added = [word for use in (uses if only is None else [uses[only]]) for word in use]
        outcome = run(*words, *added, "--json")
        assert outcome.code == 0, outcome.err
        return outcome

    return call


def holds(result, truth):
    return abs(result["estimate"] - truth) < 4 * result["std_error"]


def test_every_option_that_a_message_names_exists():
    named = set()
    for path in (ROOT / "divcli").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                named |= set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", node.value))
    others = {"--help", "--version", "--nthreads", "--memory-limit"}  # the last two are Dask's
    assert len(named) > 50 and named - set(OPTIONS) - others == set()


@pytest.mark.parametrize(
    ("text", "flag", "only", "means"),
    [
        ("x;site\n1.234;a\n784;b\n", "--decimal", 0, [(1.234 + 784) / 2]),
        ("x;site\n1.234;a\n784;b\n", "--decimal", 1, [1009]),
        ("784,25\n628,75\n", "--decimal", 0, [706.5]),
        ("784,25\n628,75\n", "--delimiter", 0, [706, 50]),
        ("0,1\n0.5,0.25\n2.5,0.75\n", "--header", 0, [1.5, 0.5]),
        ("0,1\n0.5,0.25\n2.5,0.25\n", "--no-header", 0, [1, 0.5]),
        ("n,0.5,0.9\n1,0.2,0.4\n3,0.4,0.8\n", "--header", 0, [2, 0.3, 0.6]),
        ("Waits\nx\n1\n2\n", "--skip", 0, [1.5]),
        ("Survey,March,2026\n1,2.5\n3,4.5\n", "--skip", 0, [2, 3.5]),
        ("Oslo,2026\n\nsite,x,y\nOslo,1,2\nRome,3,6\n", "--skip", 0, [2, 4]),
        ("x,site\n1,a\nsee note,b\n2,c\n6,d\nit's lost,e\n3,f\n", "--where", None, [3]),
        ('"a<b (s)",site\n1,a\n=oops,b\n2,c\n', "--where", None, [1.5]),
    ],
)
def test_a_doubtful_layout(follow, write, text, flag, only, means):
    outcome = follow(["inspect", write("t.csv", text)], flag, only)
    assert [it["estimate"] for it in outcome.results] == pytest.approx(means)


def test_json_in_another_code_page(run, write):
    """In cp932, this character's second byte is a backslash."""
    path = write("t.json", '[{"name": "表x", "t": 1}, {"name": "b", "t": 3}]'.encode("cp932"))
    assert "--encoding" in run("inspect", path).err
    assert run("inspect", path, "--encoding", "cp932", "--json").results[0]["estimate"] == 2


def test_several_columns(follow, write):
    outcome = follow(["entropy", write("t.csv", a=NORMAL, b=GAMMA)], "--all-columns")
    assert holds(outcome.result("entropy", of="a"), stats.norm(5, 2).entropy())
    assert holds(outcome.result("entropy", of="b"), stats.gamma(4, scale=2).entropy())


def test_a_group_that_is_spelt_like_a_gap(follow, write):
    path = write("t.csv", x=[1, 3, 5, 9], **{"sales region": ["Asia", "Asia", "NA", "NA"]})
    (result,) = follow(["inspect", path, "--by", "sales region"], "--where").results
    assert (result["group"], result["estimate"]) == ({"sales region": "NA"}, 7)


LAMMPS = "LAMMPS (2 Aug 2023)\n" + "Step Temp\n0 {}\n10 {}\nLoop time of 1\n" * 2
CHAIN = "# weight minuslogpost Temp\n1 0.5 {}\n1 0.5 {}\n"


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ({"my log": LAMMPS.format(9.5, 7.5, 1.5, 2.5)}, "my log"),
        ({"[a]/t.csv": "Temp\n1.5\n2.5\n", "[a]/t.json": '{"Temp": [1.5, 2.5]}'}, "[a]"),
        (
            {"c/a.1.txt": CHAIN.format(1, 2), "c/a.2.txt": CHAIN.format(2, 3), "c/a.ranges": ""}
            | {"c/a.post.b.1.txt": CHAIN.format(8, 9), "c/a.post.b.updated.yaml": ""},
            "c",
        ),
    ],
    ids=["runs of a log", "two formats", "chains of two runs"],
)
def test_a_source_that_must_be_narrowed(run, write, tmp_path, files, name):
    for file, text in files.items():
        write(file, text)
    refusal = run("inspect", tmp_path / name, "-c", "Temp")
    (narrower,) = shlex.split(re.search(r", as ('.*')\.", refusal.err)[1])
    assert run("inspect", narrower, "-c", "Temp", "--json").results[0]["estimate"] == 2


@pytest.mark.parametrize("cell", ["<0.05", ">500", "500+", "ND", "<LOD", "timeout", "******"])
def test_nobody_is_told_to_drop_values_beyond_a_limit(run, write, cell):
    outcome = run("inspect", write("t.csv", x=[*GAMMA[:20], "oops", cell], site=["a"] * 22))
    assert (outcome.code, "would bias" in outcome.err) == (1, True)
    assert "--where" not in outcome.err and "NA" not in outcome.err


@pytest.mark.parametrize(
    ("last", "mend"),
    [("see,below,7\n21,2.5\n", "# see,below,7\n21,2.5\n"), ("21,2.5", "21,2.5\n")],
    ids=["start it with #", "end it with a line break"],
)
def test_mending_a_line(run, write, last, mend, request):
    rows = "run,x\n" + "".join(f"{i},2.500\n" for i in range(20))
    assert request.node.callspec.id in run("inspect", write("t.csv", rows + last)).err
    outcome = run("inspect", write("t.csv", rows + mend), "-c", "x", "--json")
    assert (outcome.results[0]["details"]["n"], outcome.warnings) == (21, set())


def test_an_observation_that_looks_like_a_summary(run, write):
    rows = ["Aral,3.5\n", "Esso,1.5\n", "Shell,2.5\n", "Total,4.5\n"]
    assert "move it to the middle" in run("inspect", write("t", "".join(["firm,x\n", *rows]))).err
    rows.insert(2, rows.pop())
    outcome = run("inspect", write("t", "".join(["firm,x\n", *rows])), "--json")
    assert (outcome.results[0]["estimate"], outcome.warnings) == (3, set())


def test_a_code_for_a_missing_value(follow, write):
    path = write("t.csv", **{"wait (s)": [*NORMAL, math.inf]})
    assert holds(follow(["entropy", path], "--where").results[0], stats.norm(5, 2).entropy())


def test_an_atom_among_continuous_values(follow, write):
    path = write("t.csv", x=np.random.default_rng(1).permutation([*GAMMA, *[0] * 1000]))
    outcome = follow(["entropy", path], "--where")
    assert holds(outcome.results[0], stats.gamma(4, scale=2).entropy())


def test_a_filter_on_one_of_several_columns_is_for_that_column_alone(run, write):
    path = write("t.csv", a=NORMAL, b=[*GAMMA[1:], math.inf])
    assert "--where 'b!=inf' (in a run on b alone)" in run("entropy", path, "--all-columns").err


def test_a_filter_names_the_column_at_fault(follow, write):
    fine = NORMAL[:600]
    coarse = [*[""] * 300, *(fine[300:-1] + GAMMA[:299] / 100 - 0.08), math.inf]
    path = write("t.csv", level=[0] * 300 + [1] * 300, fine=fine, coarse=coarse)
    assert holds(follow(["maxent", path], "--where").result("mean"), 5)


def test_values_beyond_both_ends_of_a_law(follow, write):
    path = write("t.csv", x=np.random.default_rng(1).uniform(-1, 2, 3000))
    outcome = follow(["kl-spacing", path, "--against", "uniform(0,1)"], "--where")
    assert outcome.warnings == set() and outcome.results[0]["ci"]["low"] <= 0.01


def test_a_warm_up(follow, write):
    path = write("t.csv", x=NORMAL + 30 * np.exp(-np.arange(2000) / 40))
    assert holds(follow(["entropy", path], "--discard").results[0], stats.norm(5, 2).entropy())


@pytest.mark.parametrize("flag", ["--count", "--weight"])
def test_a_column_that_says_what_each_row_stands_for(follow, write, flag):
    """Rows above 5 count three times, which moves the mean up by half of 2 √(2 / π)."""
    masses = np.where(NORMAL > 5, 3, 1)
    path = write("t.csv", x=NORMAL, **{flag[2:]: masses if flag == "--count" else masses / 4000})
    outcome = follow(["inspect", path, "-c", "x"], flag, only=0)
    assert holds(outcome.results[0], 5 + math.sqrt(2 / math.pi))


def test_values_that_are_not_positive(follow, write):
    placeholders = write("a.csv", x=[*GAMMA[:300], 0, -1])
    outcome = follow(["discriminate", placeholders, "--family", "gamma"], "--where")
    assert holds(outcome.result("shape", of="gamma"), 4)
    outcome = follow(["discriminate", write("b.csv", x=NORMAL[:300] - 5)], "--family")
    assert holds(outcome.result("mean", of="normal"), 0)


def test_a_transform_that_needs_positive_values(follow, write):
    words = ["maxent", write("t.csv", x=NORMAL - 5), "--transform", "log"]
    assert holds(follow(words, "--transform", only=-1).result("mean"), 0)


def test_moments_without_a_support(follow, write):
    path = write("m.csv", order=[1, 2], value=[1 / 2, 1 / 3])
    outcome = follow(
        ["maxent", "--from-moments", path, "--basis", "power", "--quantile", 0.25], "--support"
    )
    assert outcome.result("quantile", at=0.25)["estimate"] == pytest.approx(0.25, abs=1e-4)


def test_a_truth_that_is_no_candidate(follow):
    words = ["pcs", "--truth", "gamma(2,1)", "--family", "normal", "--family", "gumbel", "-n", 200]
    assert follow([*words, "--replications", 100], "--family").result("pcs")["estimate"] > 0.9


@pytest.fixture
def evidence(write):
    """A warp-u command line for these columns, under the standard normal density in a and b."""
    density = write("d.py", "def f(x):\n    return -0.5 * (x[:, :2] ** 2).sum(axis=1)\n")
    a, b = np.random.default_rng(1).normal(size=(2, 600))

    def words(**more):
        return ["warp-u", write("draws.csv", a=a, b=b, **more), "--density", f"{density}:f"]

    return words


def test_a_column_that_labels_chains(follow, evidence):
    outcome = follow(evidence(process=np.repeat([1, 2], 300)), "--run")
    assert holds(outcome.results[0], math.log(2 * math.pi))


def test_too_many_components(follow, evidence):
    outcome = follow([*evidence(), "--components", 500], "--components", only=-1)
    assert holds(outcome.results[0], math.log(2 * math.pi))


def test_nobody_is_told_to_drop_survivors_or_draws_on_a_bound(run, write):
    lives = write("l.csv", hours=GAMMA[:40], state=["F", "S"] * 20)
    draws = write("p.csv", p=[*np.random.default_rng(1).beta(3, 9, 200), 1.0])
    density = write(
        "beta.py", "import numpy\ndef f(p):\n    return numpy.log(p**2 * (1 - p)**8)[:, 0]\n"
    )
    for words in (
        ["discriminate", lives, "-c", "hours", "--censored", "state"],
        ["warp-u", draws, "--density", f"{density}:f", "--bounds", "p=0:1"],
    ):
        assert "--where" not in run(*words).err
