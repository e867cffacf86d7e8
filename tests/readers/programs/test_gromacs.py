"""The headers here follow `open_dhdl` in GROMACS's energyoutput.cpp."""

import gzip
import shutil
from functools import partial

import numpy as np
import pytest
from pyarrow import parquet

from divcli import bridge
from tests.readers.programs.simulated import ENERGIES, EXPECTED, FILES, KCAL, KJ, expected, wells

LAMBDA, DELTA = r"\xl\f{}", r"\xD\f{}H"
SCALAR = ["0.0000", "0.2000", "0.5000", "1.0000"]
VECTOR = ["(0.0000, 0.0000)", "(1.0000, 0.0000)", "(1.0000, 0.5000)", "(0.0000, 1.0000)"]
RESTRAINED = 3 * np.log(16)  # the free energy of the runs in mdrun/


def dhdl(
    state,
    lambdas=SCALAR,
    listed=range(4),
    kelvin="T = 300 (K) ",
    old=False,
    rows=slice(None),
    energies=ENERGIES,
    start=0,
):
    names = "(coul-lambda, vdw-lambda)" if lambdas is VECTOR else "fep-lambda"
    own = f"{LAMBDA} = " if old else f"{LAMBDA} state {state}: {names} = "
    legends = [
        "Total Energy (kJ/mol)",
        f"dH/d{LAMBDA} fep-lambda = 0.0000",
        *(f"{DELTA} {LAMBDA} {'' if old else 'to '}{lambdas[k]}" for k in listed),
        "pV (kJ/mol)",
    ]
    head = ['@    xaxis  label "Time (ps)"', f'@ subtitle "{kelvin}{own}{lambdas[state]}"']
    head += [f'@ s{i} legend "{legend}"' for i, legend in enumerate(legends)]
    differences = enumerate((energies[state][:, listed] - energies[state][:, [state]])[rows] * KJ)
    body = [f"{start + t}.0 -9e3 1.5 {' '.join(map(str, row))} 0.7" for t, row in differences]
    return "\n".join(["# gmx mdrun", *head, *body, ""])


def folder(write, make=dhdl, name="run", states=range(4)):
    return [write(f"{name}/dhdl{state}.xvg", make(state)) for state in states][-1].parent


def holds(result, truth):
    """Within 3.3 standard errors, which a sound result misses once in a thousand."""
    return abs(result["estimate"] - truth) < 3.3 * result["std_error"]


def neighbours(state):
    return range(max(state - 1, 0), min(state + 2, 4))


@pytest.mark.parametrize(
    "make",
    [
        dhdl,
        lambda k: dhdl(k, VECTOR),
        lambda k: dhdl(k, listed=neighbours(k)),
        lambda k: dhdl(k, VECTOR, neighbours(k)),
        lambda k: dhdl(k, listed=[j for j in (k + 1, k - 1) if 0 <= j < 4], old=True),
        lambda k: dhdl(k, listed=[0, 1, 1, 2, 3]),
        lambda k: dhdl(k).replace(LAMBDA, r"\8l\4").replace(DELTA, r"\8D\4H"),
        lambda k: dhdl(k).replace(f"state {k}", "state 1"),
        lambda k: dhdl(k, ["0.0000"] * 3 + ["1.0000"]),
        lambda k: dhdl(k, ["0.0000"] * 4, neighbours(k)),
        lambda k: dhdl(k, rows=slice(60)) + dhdl(k, rows=slice(50, None), start=50),
        lambda k: dhdl(k).replace("\n", "\r\n").encode("utf-16"),
        lambda k: dhdl(k).encode("utf-8-sig"),
        lambda k: dhdl(k).replace(" -9e3", "    -9e3"),
        lambda k: gzip.compress(dhdl(k).encode()),
    ],
)
def test_states_are_matched_by_lambda_in_any_order(run, write, make):
    files = [write(f"run{i}.xvg", make(state)) for i, state in enumerate([2, 0, 3, 1])]
    outcome = run("bridge", *files, "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED)
    assert outcome.result("free_energy")["estimate"] == pytest.approx(EXPECTED * KJ)
    assert not outcome.warnings


def test_a_glob_holds_states_and_a_state_may_have_several_runs(run, write):
    for state in range(4):
        for part, rows in enumerate((slice(60), slice(60, None))):
            path = write(
                f"{state}/dhdl.part{part}.xvg", dhdl(state, listed=neighbours(state), rows=rows)
            )
    result = run("bridge", path.parents[1] / "*" / "*.xvg", "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(EXPECTED)


def test_a_schedule_that_runs_from_one_to_zero_keeps_its_direction(run, write):
    files = [write(f"{state}.xvg", dhdl(state, SCALAR[::-1])) for state in range(4)]
    result = run("bridge", *files, "--json").result("log_ratio")
    assert (result["estimate"], result["details"]["from"]) == (pytest.approx(EXPECTED), "lambda=1")


def test_a_missing_temperature_is_asked_for(run, write):
    files = [write(f"{state}.xvg", dhdl(state, kelvin="")) for state in range(4)]
    assert "Add --temperature" in run("bridge", *files).err
    for flag, value in (("--kt", KJ), ("--temperature", 300)):
        result = run("bridge", *files, flag, value, "--units", "kcal/mol", "--json")
        assert result.result("free_energy")["estimate"] == pytest.approx(EXPECTED * KCAL)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (dhdl(2, listed=neighbours(2)), "no energies for lambda=0,"),
        (dhdl(1, kelvin="T = 310 (K) "), "310 K"),
        (dhdl(0), "two states or more"),
        (dhdl(1, VECTOR), "only files of one calculation"),
        (dhdl(1).replace(f"{LAMBDA} state 1: fep-lambda = 0.2000", ""), "names no λ state"),
        (dhdl(1, listed=[]), "no energy differences"),
        ("", "b.xvg: it is empty"),
        (dhdl(1).replace("\n7.0 -9e3", "\n7.0 -9e3.5"), "b.xvg, line 18"),
        (dhdl(1).replace("\n7.0 -9e3 1.5", "\n7.0 -9e3"), "b.xvg, line 18"),
    ],
    ids=range(9),
)
def test_files_that_make_no_path_are_refused(run, write, other, message):
    outcome = run("bridge", write("a.xvg", dhdl(0)), write("b.xvg", other))
    assert outcome.code == 1
    assert message in outcome.err


def test_backups_are_passed_over_even_if_the_shell_lists_them(run):
    for sources in ([FILES / "backup"], sorted((FILES / "backup").iterdir())):
        result = run("bridge", *sources, "--json").result("log_ratio")
        assert result["estimate"] == pytest.approx(0.667, abs=5e-4)
        assert len(result["details"]["passed_over"]) == 3


def test_legs_are_named_and_each_is_right_on_its_own(run):
    refusal = run("bridge", FILES / "legs")
    assert refusal.code == 1
    for leg, truth in (("coul", 0.693), ("vdw", 0.597)):
        assert f"{FILES / 'legs' / leg} ({leg}-lambda)" in refusal.err
        assert holds(run("bridge", FILES / "legs" / leg, "--json").result("log_ratio"), truth)


def test_states_that_print_alike_stay_apart(run):
    result = run("bridge", FILES / "close", "--json").result("log_ratio")
    assert result["ci"]["low"] < 2.308 < result["ci"]["high"]
    assert result["details"]["state_numbers"] == list(range(6))
    assert result["details"]["lambda_names"] == ["restraint-lambda"]


def test_a_folder_is_its_dhdl_files(run):
    whole, named = (
        run("bridge", FILES / "folder" / it, "--json").result("log_ratio") for it in ("", "*.xvg")
    )
    assert (whole["estimate"], whole["ci"]) == (named["estimate"], named["ci"])


def test_a_table_with_two_lambdas_needs_no_options(run):
    path = FILES / "u_nk_two_lambdas.parquet"
    table = np.column_stack(parquet.read_table(path).columns[:3])
    truth = bridge(*np.split(table, 3), energy=True)[0].estimate
    assert run("bridge", path, "--json").result("log_ratio")["estimate"] == pytest.approx(truth)


@pytest.mark.parametrize(
    ("source", "kind", "details"),
    [
        ("neighbours", "optimal", {"states": 6}),
        ("restarted", "optimal", {"restarts": 6, "superseded_rows": 66, "runs": 1}),
        ("expanded.xvg.xz", "optimal", {"exchange": "expanded ensemble"}),
        ("expanded.xvg.xz", "multistate", {"states": 6}),
    ],
)
def test_mdruns_own_files_give_the_known_free_energy(run, source, kind, details):
    outcome = run("bridge", FILES / "mdrun" / source, "--bridge", kind, "--json")
    assert holds(outcome.result("log_ratio"), RESTRAINED)
    assert holds(outcome.result("step", of="0-1"), 3 * np.log1p(15 * 0.00002))
    assert details.items() <= outcome.result("log_ratio")["details"].items()
    assert not outcome.warnings


def test_slow_growth_is_not_taken_for_equilibrium(run):
    assert "slow growth" in run("bridge", FILES / "mdrun" / "slow_growth.xvg.xz").err


def test_an_expanded_ensembles_rows_that_contradict_their_state_are_left_out(run, write):
    order = np.random.default_rng(0).permutation(400)
    table, states = np.vstack(ENERGIES)[order], np.repeat(range(4), 100)[order]
    rows = [(k, *(KJ * (u - u[k]))) for k, u in zip(states, table, strict=True)]
    rows += [(0, *(KJ * (u - u[3]))) for u in ENERGIES[3][ENERGIES[3][:, 0] > 4][:9]]
    legends = ["Thermodynamic state", *(f"{DELTA} {LAMBDA} to {it}" for it in SCALAR)]
    lines = [
        '@ subtitle "T = 300 (K) "',
        *(f'@ s{i} legend "{it}"' for i, it in enumerate(legends)),
    ]
    lines += [" ".join(map(str, (t, *row))) for t, row in enumerate(rows)]
    path = write("dhdl.xvg", "\n".join([*lines, ""]))
    result = run("bridge", path, "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(EXPECTED)
    assert result["details"]["mislabelled_rows"] > 0
    late = run("bridge", path, "--discard", 150, "--json").result("log_ratio")
    truth = bridge(table[150:], state=states[150:], energy=True)[0]
    assert late["estimate"] == pytest.approx(truth.estimate)


def test_replicas_that_name_no_state_are_told_by_their_zeros(run, write):
    def make(k):
        text = dhdl(k).replace(f"{LAMBDA} state {k}: fep-lambda = {SCALAR[k]}", "")
        return text.replace("= 0.0000", f"= {SCALAR[k]}").replace("mdrun", "mdrun -replex 100")

    result = run("bridge", folder(write, make), "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(EXPECTED)
    assert result["details"]["exchange"] == "replica exchange"


def test_a_missing_window_is_named(run, write):
    inner = run("bridge", folder(write, name="inner", states=(0, 1, 3)), "--json")
    result = inner.result("log_ratio")
    assert result["estimate"] == pytest.approx(expected(ENERGIES[[0, 1, 3]][:, :, [0, 1, 3]]))
    assert (result["details"]["unsampled"], inner.warnings) == (["lambda=0.5"], set())
    assert run("bridge", folder(write, states=range(3)), "--json").warnings == {"missing_state"}
    leg = folder(write, lambda k: dhdl(k, VECTOR), "leg", range(2))
    assert not run("bridge", leg, "--json").warnings


def test_a_copy_does_not_count_twice(run, write, tmp_path):
    once = run("bridge", folder(write), "--json").result("log_ratio")
    copy = shutil.copytree(tmp_path / "run", tmp_path / "again")
    twice = run("bridge", tmp_path / "run", copy, "--json").result("log_ratio")
    assert (twice["ci"], twice["details"]["copies"]) == (once["ci"], 4)


def test_each_repeat_is_joined_to_its_own_restarts(run, write):
    for seed in range(2):
        for start, rows in ((0, slice(60)), (60, slice(60, None))):
            make = partial(dhdl, energies=wells(seed), rows=rows, start=start)
            source = folder(write, make, f"all/rep={seed}/from{start}").parents[1]
    for options in ((), ("--run", "rep")):
        details = run("bridge", source, *options, "--json").result("log_ratio")["details"]
        assert details["log_ratio_of_each_run"] == pytest.approx([EXPECTED, expected(wells(1))])
    assert run("bridge", source, "--run", "file", "--json").results[0]["details"]["runs"] == 4


def test_legs_that_look_alike_are_not_averaged_in_silence(run, write):
    folder(write, name="all/complex")
    source = folder(write, partial(dhdl, energies=wells(1) + np.arange(4) / 2), "all/water").parent
    guessed, stated = (run("bridge", source, *it, "--json") for it in ((), ("--run", "file")))
    assert "different legs" in guessed.result("log_ratio")["warnings"][-1]["message"]
    assert not stated.warnings
    interval = stated.result("log_ratio")["ci"]
    assert interval["low"] < 3 < 4.5 < interval["high"]


def test_a_line_being_written_is_left_out(run, write):
    outcome = run("bridge", folder(write, lambda k: dhdl(k) + "100.0 -9e3 1."), "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED)
    assert outcome.warnings == {"truncated_line"}


def test_a_kt_that_contradicts_the_header_overrides_it_with_a_warning(run, write):
    outcome = run("bridge", folder(write), "--kt", KCAL, "--json")
    assert outcome.result("free_energy")["details"]["kt"] == KCAL
    assert "Leave out --kt" in outcome.result("log_ratio")["warnings"][0]["message"]
