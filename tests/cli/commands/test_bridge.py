"""`bridge` on evaluated states."""

import numpy as np
import pytest

from benchmarks.bridge.states import wells

TABLES = wells(3, 1.0, 200, 0.0, np.random.default_rng(0))


def columns(table):
    return {f"u{k}": column for k, column in enumerate(table.T)}


@pytest.fixture
def files(write):
    return [write(f"s{k}.csv", **columns(table)) for k, table in enumerate(TABLES)]


def test_benzene_matches_pymbar(run, sample_data):
    files = sorted((sample_data / "benzene").glob("*.bz2"), reverse=True)
    outcome = run("bridge", *files, "--independent", "--json")
    steps = [outcome.result("step", of=f"{k}-{k + 1}") for k in range(4)]
    estimates, errors = ([step[key] for step in steps] for key in ("estimate", "std_error"))
    assert estimates == pytest.approx([1.609778, 0.938088, 0.436317, 0.060203], abs=1e-6)
    assert errors == pytest.approx([0.00988, 0.00874, 0.00737, 0.00638], abs=1e-5)
    total = outcome.result("log_ratio")
    assert total["estimate"] == pytest.approx(3.044385, abs=1e-6)
    assert total["std_error"] == pytest.approx(0.0217, rel=0.01)  # 0.0164 without the covariance
    assert not outcome.warnings


def test_benzene_matches_pymbars_mbar(run, sample_data):
    outcome = run("bridge", sample_data / "benzene", "--bridge", "multistate", "--paper", "--json")
    total = outcome.result("log_ratio")
    assert (total["estimate"], total["std_error"]) == pytest.approx((3.04116, 0.02088), abs=1e-5)


@pytest.mark.parametrize(
    ("forward", "reverse", "estimate", "exact"),
    [
        ([-1, 0, 1, 10000], [-1, 0, 1, 10000], 0, False),
        ([2, 2, "inf", "inf"], [-2] * 4, 2 + np.log(2), False),
        ([3] * 5, [-3] * 5, 3, True),
    ],
)
def test_awkward_work_values(run, write, forward, reverse, estimate, exact):
    outcome = run(
        "bridge", write("f.csv", w=forward), write("r.csv", w=reverse), "--work", "--json"
    )
    result = outcome.result("log_ratio")
    assert result["estimate"] == pytest.approx(estimate, abs=1e-9)
    assert result["std_error"] == 0 if exact else result["std_error"] > 0
    assert outcome.warnings == {"small_sample"}


def test_distant_states_overlap_poorly(run, write):
    draws = np.random.default_rng(0).normal([[0], [20]], 1, (2, 1000))
    files = [write(f"{k}.csv", a=-(x**2) / 2, b=-((x - 20) ** 2) / 2) for k, x in enumerate(draws)]
    outcome = run("bridge", *files, "--log-q", "a,b", "--json", "--strict")
    assert (outcome.code, outcome.warnings) == (3, {"poor_overlap"})


def test_every_form_of_the_same_states_gives_the_same_answer(run, write, files):
    expected = run("bridge", *files, "--energy", "u0,u1,u2", "--json").result("log_ratio")
    assert expected["ci"]["low"] < -2 * np.log(1.2) < expected["ci"]["high"]
    order = np.arange(600).reshape(3, 200).T.ravel()  # the states take turns
    table, state = np.vstack(TABLES)[order], np.repeat(["u0", "u1", "u2"], 200)[order]
    forms = [
        [write("q.csv", **columns(-table), s=state), "--log-q", "1,2,3"],
        [
            write("e.csv", **columns(table * 4), s=state),
            "--energy",
            "u0",
            "--energy",
            "u1,u2",
            "--kt",
            4,
        ],
    ]
    for form in forms:
        result = run("bridge", *form, "--state", "s", "--json").result("log_ratio")
        assert result["ci"] == pytest.approx(expected["ci"])


def test_work_is_in_the_units_of_kt(run, write, files):
    step = run("bridge", *files[:2], "--energy", "u0,u1", "--json").result("step", of="0-1")
    works = [2.5 * (TABLES[k][:, 1 - k] - TABLES[k][:, k]) for k in (0, 1)]
    pair = [write(f"w{k}.csv", other=work * 0, work=work) for k, work in enumerate(works)]
    energy = run("bridge", *pair, "--work", "-c", "work", "--kt", 2.5, "--json").result(
        "free_energy"
    )
    assert energy["estimate"] == pytest.approx(2.5 * step["estimate"])
    assert energy["std_error"] == pytest.approx(2.5 * step["std_error"])


def test_groups_are_analysed_apart(run, write):
    work = np.random.default_rng(0).normal(0.5, 1, (2, 400))
    pair = [
        write(f"{sign}.csv", ligand=np.repeat(["a", "b"], 200), w=w + sign * np.repeat([0, 5], 200))
        for sign, w in zip((1, -1), work, strict=True)
    ]
    outcome = run("bridge", *pair, "--work", "--by", "ligand", "--json")
    found = [outcome.result("log_ratio", group={"ligand": it})["estimate"] for it in "ab"]
    assert found == pytest.approx([0, 5], abs=0.2)


def test_an_impossible_draw_is_placed(run, write):
    table = write("t.csv", "s,a,b\n0,0,1\n0,0,2\n1,1,0\n1,2,inf\n")
    outcome = run("bridge", table, "--state", "s", "--energy", "a,b")
    assert outcome.code == 1
    assert "t.csv, line 5" in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "say what it holds"),
        ("--energy u0,u1", "don't match"),
        ("--energy u0", "two states or more"),
        ("--energy u0,u1,u2 --work", "exclude each other"),
        ("--energy u0,u1,u2 --kt 0", "not a positive"),
        ("--energy u0,u1,u2 --warp 0", "--warp does not apply"),
        ("--energy u0,u1,u2 -c u0", "-c does not apply"),
        ("--work", "two sources"),
        ("--density f.py:g --kt 1", "--kt does not apply"),
    ],
)
def test_misuse(run, files, options, message):
    outcome = run("bridge", *files, *options.split())
    assert outcome.code == 2
    assert message in outcome.err


def test_the_table_and_the_picture_name_the_states(run, files, tmp_path):
    picture = tmp_path / "path.svg"
    outcome = run("bridge", *files, "--energy", "u0,u1,u2", "--plot", picture)
    assert "from u0 to u2" in " ".join(outcome.out.split())
    assert max(map(len, outcome.out.splitlines())) <= 80
    for title in ("Overlap of neighbours", "Overlap matrix", "backward, from the end"):
        assert title in picture.read_text()
