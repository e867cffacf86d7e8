import bz2

import numpy as np
import pytest

from tests.readers.programs.simulated import ENERGIES, EXPECTED, KCAL, expected, mdout, wells


def folder(write, make=mdout, name="ti"):
    return [write(f"{name}/{state}/prod.out", make(state)) for state in range(4)][-1].parents[1]


@pytest.mark.parametrize(
    "make",
    [
        mdout,
        lambda k: bz2.compress(mdout(k).encode()),
        lambda k: mdout(k).replace("\n", "\r\n"),
        lambda k: mdout(k).replace("\n", "\r"),
        lambda k: mdout(k).replace("   5.  TIMINGS\n", ""),
        lambda k: mdout(k, lambdas=[0, 0.00001, 0.00002, 1]),
        lambda k: mdout(k, ENERGIES[k][:60]) + mdout(k, ENERGIES[k][60:], start=60),
    ],
    ids=["plain", "compressed", "crlf", "cr", "unfinished", "alike to four decimals", "joined"],
)
def test_the_files_give_the_temperature_the_states_and_the_unit(run, write, make):
    outcome = run("bridge", folder(write, make), "--json")
    energy = outcome.result("free_energy")
    assert energy["estimate"] == pytest.approx(EXPECTED * KCAL, abs=1e-5)
    assert (energy["details"]["unit"], energy["details"]["n"]) == ("kcal/mol", 400)
    assert not outcome.warnings


def test_stars_are_an_energy_too_high_to_print(run, write):
    tables = ENERGIES.copy()
    tables[0][::3, 3] = tables[2][::7, 3] = np.inf
    source = folder(write, lambda k: mdout(k, tables[k]))
    result = run("bridge", source, "--bridge", "multistate", "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(expected(tables, bridge="multistate"), abs=1e-5)
    assert result["details"]["n"] == 400


def test_a_restart_replaces_the_rows_that_it_repeats(run, write):
    source = folder(write, lambda k: mdout(k, np.vstack([ENERGIES[k][:60], wells(1)[k][:9]])))
    for state in range(4):
        write(f"ti/{state}/more.out", mdout(state, ENERGIES[state][60:], start=60))
    result = run("bridge", source, "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(EXPECTED, abs=1e-5)
    assert (result["details"]["restarts"], result["details"]["superseded_rows"]) == (4, 36)


def test_the_rest_of_a_folder_is_passed_over_and_named(run, write):
    source = folder(write)
    write("ti/0/heat.out", mdout(0, wells(1)[0] / 9, extra="&wt type='TEMP0', value1=5.0 /"))
    write("ti/0/min.out", mdout(0, wells(1)[0] / 9).replace("imin    =       0", "imin    = 1"))
    write("ti/0/prod.nc", b"CDF\x02\0\0\0\0" * 99)
    outcome = run("bridge", source, "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED, abs=1e-5)
    assert len(outcome.result("log_ratio")["details"]["passed_over"]) == 3
    assert "heat.out" in run("bridge", source).out


def test_where_takes_the_time(run, write):
    result = run("bridge", folder(write), "--where", "time>40", "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(expected(ENERGIES[:, 20:]), abs=1e-5)


def test_a_block_that_is_being_written_is_left_out(run, write):
    source = folder(write)
    write("ti/1/prod.out", mdout(1) + "MBAR Energy analysis:\nEnergy at 0.0000 = -7")
    outcome = run("bridge", source, "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED, abs=1e-5)
    assert outcome.warnings == {"truncated_line"}


def test_a_run_with_no_thermostat_takes_the_users_temperature(run, write):
    source = folder(write, lambda k: mdout(k, kelvin=None))
    assert "--temperature" in run("bridge", source).err
    result = run("bridge", source, "--temperature", 300, "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(EXPECTED, abs=1e-5)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (mdout(1, kelvin=310), "310 K"),
        (mdout(1, atoms=46594), "46,594 atoms"),
        (mdout(1).replace("clambda =  0.2000", "clambda =  0.3000"), "not among its mbar_lambda"),
        (mdout(1).replace("dynlmb =  0.0000", "dynlmb =  0.1000"), "no fixed clambda"),
        (mdout(1, []), "ifmbar = 1"),
        (mdout(1, ENERGIES[1] + [0, np.inf, 0, 0]), "line 14: the energy in the run's own state"),
        ("at 0.5500".join(mdout(1).rsplit("at 0.5000", 1)), "line 1202: this block"),
    ],
    ids=range(7),
)
def test_files_that_make_no_path_are_refused(run, write, other, message):
    outcome = run("bridge", write("a.out", mdout(0)), write("b.out", other))
    assert outcome.code == 1
    assert message in outcome.err
