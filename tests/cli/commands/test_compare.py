import shutil

import numpy as np
import pytest

import divcli


def columns(rng, rows=500, shift=0.0):
    return {
        "order_id": np.arange(rows),
        "date": ["2026-03-01"] * rows,
        "site": rng.choice(["north", "south"], rows),
        "ok": rng.random(rows) < 0.3,
        "wait": rng.normal(shift, 1, rows),
    }


@pytest.fixture
def tables():
    rng = np.random.default_rng(0)
    return columns(rng, shift=1), columns(rng)


@pytest.fixture
def files(write, tables):
    return write("x.csv", **tables[0]), write("y.csv", **tables[1])


def test_gives_the_same_numbers_as_the_function(run, files, tables):
    found = [
        (it["of"], it["estimate"], it["ci"]["high"])
        for it in run("compare", *files, "--json").results
    ]
    assert found == [(it.of, it.estimate, it.ci.high) for it in divcli.compare(*tables)]


def test_the_table_puts_the_worst_first_and_says_what_is_left_out(run, files):
    outcome = run("compare", *files, "--fail-above", 0.1)
    text = " ".join(outcome.out.split())
    assert (outcome.code, outcome.out.splitlines()[3].split()[0]) == (3, "wait")
    assert "clocks: date; and as identifiers: order_id" in text
    assert "may lie above the interval" in text
    assert run("compare", *files, "--fail-above", 0.1, "--ignore", "wait,ok").code == 0


def test_fail_above_covers_the_joint_result(run, write):
    a, b, c, d = np.random.default_rng(0).standard_normal((4, 1500))
    files = write("x.csv", u=a, v=0.8 * a + 0.6 * b), write("y.csv", u=c, v=d)
    outcome = run("compare", *files, "--fail-above", 0.1)
    assert (outcome.code, "above 0.1 for all columns together." in outcome.err) == (3, True)
    joint = run("kl-spacing", *files, "--joint", "--fail-above", 0.1, "--json")
    assert (joint.code, joint.result("joint_kl")["details"]["terms"][0]["columns"]) == (
        3,
        ["u", "v"],
    )


def test_a_stray_word_changes_a_columns_kind(run, write, files, tables):
    spoilt = write("z.csv", **tables[0] | {"wait": [*tables[0]["wait"][:-1], "ERROR"]})
    outcome = run("compare", spoilt, files[1], "--json")
    assert ("columns_differ" in outcome.warnings, "'ERROR'" in outcome.err) == (True, True)
    assert "line 501" in run("kl-spacing", spoilt, files[1], "-c", "wait").err


def test_groups_share_the_chance_of_a_miss(run, files):
    grouped = run("compare", *files, "--by", "site", "--json").result(
        "kl", of="wait", group={"site": "north"}
    )
    alone = run("compare", *files, "--where", "site=north", "--ignore", "site", "--json").result(
        "kl", of="wait"
    )
    assert grouped["estimate"] == alone["estimate"]
    assert grouped["ci"]["low"] < alone["ci"]["low"]


def test_each_file_of_a_history_is_a_night(run, write, tmp_path):
    rng = np.random.default_rng(0)
    for night in range(20):
        write(f"nights/{night}.csv", **columns(rng, 150, rng.normal(0, 0.2)))
    tonight, nights = write("x.csv", **columns(rng, 150, shift=3)), tmp_path / "nights"
    outcome = run("compare", tonight, nights, "--history", "--fail-unusual", "--json")
    details = outcome.result("kl", of="wait")["details"]
    assert (outcome.code, details["unusual"], details["nights"]) == (3, True, 20)
    assert run("compare", tonight, nights, "--fail-unusual").code == 2
    shutil.copy(tonight, nights)
    assert "itself" in run("compare", nights / "x.csv", nights, "--history").err


def test_text_columns_in_kl_spacing(run, write):
    rng = np.random.default_rng(0)
    x, y = (
        rng.choice(["tea", "Tea", "milk"], 900, p=p) for p in ([0.5, 0.1, 0.4], [0.8, 0.1, 0.1])
    )
    files = write("x.csv", drink=x, cup=[1] * 900), write("y.csv", drink=y, cup=[1] * 900)
    found = run("kl-spacing", *files, "-c", "drink", "--json").result("kl")
    assert found["estimate"] == divcli.kl_spacing(x, y).estimate
    assert found["details"]["regions"][0]["label"] == "milk"
    assert "differ only in case" in run("kl-spacing", *files, "-c", "drink").out
    assert "differ only in case" in run("inspect", files[0], "--by", "drink").out


@pytest.mark.parametrize(
    "command",
    [["compare"], ["kl-spacing", "-c", "site,wait", "--joint"], ["kl-spacing", "-c", "site"]],
)
def test_pictures_name_the_columns(run, files, tmp_path, command):
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert run(command[0], *files, *command[1:], "--plot", tmp_path / "p.svg").code == 0
    assert (">wait" if command[-1] != "site" else ">north") in (tmp_path / "p.svg").read_text()


def test_warnings_of_one_kind_take_one_line(run, write):
    rng = np.random.default_rng(0)
    gappy = {name: [*rng.normal(size=80 - i), *[""] * i] for i, name in enumerate("abcdef", 1)}
    path = write("x.csv", **gappy, g=rng.normal(size=80))
    outcome = run("entropy", path, "--all-columns")
    (line,) = (it for it in outcome.err.splitlines() if "missing_values" in it)
    assert "4 more of this kind, for c; d; e; f" in line
    assert line.count("Check that") == 1


def test_a_last_row_with_only_its_index_is_no_count_of_the_others(run, write, tables):
    path = write("x.csv", **tables[0] | {"wait": [*tables[0]["wait"][:-1], ""]})
    outcome = run("compare", path, path, "--json")
    assert (outcome.result("kl", of="wait")["details"]["missing"], outcome.warnings) == (
        0.002,
        set(),
    )


def test_a_file_that_is_parsed_in_slices_gives_the_same_numbers(run, files, monkeypatch):
    whole = run("compare", *files, "--json").results
    monkeypatch.setattr("divcli.readers.text.parsing.SLICE_BYTES", 700)
    assert run("compare", *files, "--json").results == whole
