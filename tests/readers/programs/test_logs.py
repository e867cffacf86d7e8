"""The files of CmdStan, LAMMPS, PLUMED, NetLogo and the USGS."""

import numpy as np
import pytest

from divcli.errors import DataError

RUN = """run 20
Per MPI rank memory allocation (min/avg/max) = 3 | 3 | 3 Mbytes
   Step          Temp          Press
{0} {1}.0 1.5
WARNING: Bond/angle/dihedral extent > half of periodic box length (src/domain.cpp:936)
SHAKE stats (type/ave/delta) on step {2}
  1 0.97 1e-05
{2} {1}.5 1.5
Loop time of 0.5 on 1 procs for 20 steps with 500 atoms
Histogram: 1 0 0
  1 by 1 by 1 MPI processor grid
"""
LOG = "LAMMPS (2 Aug 2023)\n" + RUN.format(0, 1, 20) + RUN.format(20, 2, 40) + RUN.format(40, 3, 60)


def column(path, at, first, count=None):
    return np.loadtxt(path, usecols=at, skiprows=first, max_rows=count, comments=None)


def test_advi_loses_its_mean_and_warns(summary, inputs, read):
    path = inputs / "stan_advi.csv"
    draws = np.loadtxt(path, delimiter=",", skiprows=7)[:, 3]
    assert summary(path) == (20, draws.mean(), {"not_converged"})
    assert read(path.read_text() * 2, "a") == {"a": [*draws, *draws]}


@pytest.mark.parametrize(
    ("method", "warns"),
    [("sample (Default)", False), ("pathfinder", True), ("laplace", True), ("optimize", True)],
)
def test_only_sampling_gives_posterior_draws(summary, write, method, warns):
    n, mean, warnings = summary(write("t", f"# method = {method}\nlp__,a\n-1,1.5\n-2,2.5\n"))
    assert (n, mean, "not_converged" in warnings) == (2, 2, warns)


def test_the_commands_heed_the_method(run, write):
    rows = [f"0,{it}\n" for it in np.random.default_rng(0).normal(size=300)]
    density = write("d.py", "def f(x):\n    return -0.5 * x[:, 0] ** 2\n")

    def outcome(command, method, count, *more):
        path = write("t.csv", "".join([f"# method = {method}\nlp__,a\n", *rows[:count]]))
        return run(command, path, "--density", f"{density}:f", *more)

    assert "method=pathfinder" in outcome("warp-u", "pathfinder", 300).err
    refused = outcome("warp-u", "optimize", 1)
    assert (refused.code, "run it with method=sample" in refused.err) == (1, True)
    drawn = outcome("warp-sample", "variational", 300, "--draws", 400)
    assert (drawn.code, "CmdStan" in drawn.err) == (0, False)


def test_a_model_without_parameters_has_no_warm_up(summary, inputs):
    assert summary(inputs / "stan227_noparams.csv")[0] == 100


def test_a_lammps_log(summary, inputs):
    path = inputs / "log.lammps"
    assert summary(path, "-c", "Temp")[:2] == (30, column(path, 1, 5, 30).mean())


@pytest.mark.parametrize("top", ["", "Loading lammps/2023\nLAMMPS (2 Aug 2023)\n"])
def test_a_log_that_does_not_start_with_the_banner(read, top):
    assert read(top + RUN.format(0, 1, 20), "Temp") == {"Temp": [1, 1.5]}


def test_the_runs_of_a_log_are_pooled_only_if_asked(run, summary, write):
    path = write("log", LOG)
    assert "has 3 tables" in run("inspect", path).err
    assert summary(f"{path}#2", "-c", "Temp")[:2] == (2, 2.25)
    assert summary(f"{path}#2-3", "-c", "Temp")[:2] == (3, (2 + 2.5 + 3.5) / 3)


def test_a_log_that_is_still_being_written(summary, write):
    path = write("log", LOG[: LOG.index("Loop")] + "40 9.5 1")
    n, mean, warnings = summary(path, "-c", "Temp")
    assert (n, mean, "truncated_line" in warnings) == (2, 1.25, True)


def test_a_damaged_row_of_a_log_is_refused(read):
    with pytest.raises(DataError, match="line 10: this line of numbers"):
        read(LOG[: LOG.index("Loop")] + "40 9.5\n60 2.5 1.5\n")


@pytest.mark.parametrize(("name", "wanted", "top"), [("plain", "d1", 1), ("periodic", "phi", 5)])
def test_plumeds_fields(summary, inputs, name, wanted, top):
    path = inputs / f"colvar_{name}.dat"
    assert summary(path, "-c", wanted)[:2] == (60, column(path, 1, top).mean())


def test_a_restart_must_keep_plumeds_fields(read):
    first = "#! FIELDS time a b\n 0.0 1.5 7.5\n 0.2 2.5 8.5\n"
    assert read(first * 2, "a") == {"a": [1.5, 2.5, 1.5, 2.5]}
    with pytest.raises(DataError, match="line 4: from here on"):
        read(first + first.replace("a b", "b a"), "a")


def test_a_usgs_table(summary, inputs):
    path = inputs / "gauge.rdb"
    assert summary(path, "-c", "peak_va")[:2] == (15, column(path, 2, 3).mean())


def test_netlogos_spreadsheet_form_is_refused(run, inputs):
    outcome = run("inspect", inputs / "netlogo_spreadsheet.csv")
    assert (outcome.code, "Export the table form" in outcome.err) == (1, True)
