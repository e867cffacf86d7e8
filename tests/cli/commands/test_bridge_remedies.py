"""Each remedy of a free energy, followed to the letter, gives a right answer."""

from functools import partial

import numpy as np
import pytest
from pyarrow import parquet

from tests.readers.programs import test_namd as namd
from tests.readers.programs.simulated import ENERGIES, EXPECTED, KCAL, KJ, expected, mdout, wells
from tests.readers.programs.test_alchemlyb import u_nk
from tests.readers.programs.test_gromacs import dhdl, folder, holds
from tests.test_remedies import advice


def total(run, *words):
    outcome = run("bridge", *words, "--json")
    assert outcome.code == 0, outcome.err
    return outcome.result("log_ratio")


def said(run, *words):
    outcome = run("bridge", *words)
    return " ".join(outcome.err.split())


def switches(write, forward, reverse):
    return write("f.csv", w=forward), write("r.csv", w=reverse), "--work"


def test_restarted_repeats_are_not_told_to_count_each_part_as_a_repeat(run, write):
    for seed in range(2):
        for start, rows in ((0, slice(60)), (60, slice(60, None))):
            energies = wells(seed) + seed * np.arange(4)
            make = partial(dhdl, energies=energies, rows=rows, start=start)
            source = folder(write, make, f"all/rep={seed}/from{start}").parents[1]
    assert "set --run to rep" in said(run, source)
    result = total(run, source, "--run", "rep")
    assert (result["details"]["runs"], result["warnings"]) == (2, [])
    assert result["ci"]["low"] < 3 < 6 < result["ci"]["high"]


def test_a_warm_up_is_discarded_and_a_clock_is_never_called_meaningless(run, write):
    energies = wells(rows=1000)
    energies[1, :, 2] += 8 * np.exp(-np.arange(1000) / 40)
    source = folder(write, partial(dhdl, energies=energies))
    message = said(run, source)
    assert "--independent" not in message
    assert holds(total(run, source, *advice(message, "--discard")[0]), 3)


def test_a_drift_that_outlasts_the_discard_asks_for_a_longer_run(run, write):
    forward, reverse = np.random.default_rng(0).normal(0.5, 1, (2, 2000))
    words = switches(write, forward + np.linspace(8, 0, 2000), reverse)
    message = said(run, *words, "--discard", "auto")
    assert "Run for longer" in message and "--discard" not in message


def test_an_overflow_that_is_written_as_inf_removes_the_bias(run, write):
    """Half of the first state is impossible in the second, so the free energy is log 2."""
    forward, reverse = np.random.default_rng(0).choice([0, np.inf], 2000), np.zeros(2000)
    gaps = write("a.csv", u0=reverse, u1=np.where(forward > 0, np.nan, 0))
    other = write("b.csv", u0=reverse, u1=reverse)
    assert "write inf" in said(run, gaps, other, "--energy", "u0,u1")
    mended = write("a.csv", u0=reverse, u1=forward)
    assert holds(total(run, mended, other, "--energy", "u0,u1"), np.log(2))


def test_work_in_other_units_is_asked_for_with_its_kt(run, write):
    forward, reverse = KJ * np.random.default_rng(0).normal([[2.5], [-1.5]], 1, (2, 1000))
    words = switches(write, forward, reverse)
    assert "also need --kt" in said(run, *words[:2])
    assert holds(total(run, *words, "--kt", KJ), 2)


def test_a_skewed_bridge_gives_way_to_the_optimal_one(run, write):
    words = switches(write, *np.random.default_rng(0).normal(4.5, 3, (2, 1000)))
    (option,) = advice(said(run, *words, "--bridge", "importance"), "--bridge")
    assert holds(total(run, *words, *option), 0)


@pytest.mark.parametrize("option", [("--temperature", 310), ("--kt", KCAL)])
def test_an_option_that_contradicts_the_files_is_left_out(run, write, option):
    assert f"Leave out {option[0]}" in said(run, folder(write), *option)
    assert total(run, folder(write))["estimate"] == pytest.approx(EXPECTED)


def test_a_table_in_kt_takes_units_and_then_a_temperature(run, tmp_path):
    parquet.write_table(u_nk(), path := tmp_path / "u_nk.parquet")
    assert "give --units in its place" in said(run, path, "--kt", KCAL)
    assert "Add --temperature" in said(run, path, "--units", "kcal/mol")
    outcome = run("bridge", path, "--units", "kcal/mol", "--temperature", 300, "--json")
    assert outcome.result("free_energy")["estimate"] == pytest.approx(EXPECTED * KCAL)


def test_namds_windows_are_read_as_a_path_and_not_as_work(run, write):
    files = write("f", namd.FORWARD), write("b", namd.BACKWARD)
    assert "Leave out --work, -c and --kt" in said(run, *files, "--work", "-c", 7, "--kt", KCAL)
    assert holds(total(run, *files, "--temperature", 300), 3)


def test_an_amber_run_at_an_unlisted_lambda_can_be_left_out(run, write):
    files = [write(f"{k}.out", mdout(k).replace("=  0.5000,", "=  0.6000,")) for k in range(4)]
    assert "leave the file out" in said(run, *files)
    rest = ENERGIES[[0, 1, 3]][:, :, [0, 1, 3]]
    assert total(run, *files[:2], files[3])["estimate"] == pytest.approx(expected(rest), abs=1e-5)
