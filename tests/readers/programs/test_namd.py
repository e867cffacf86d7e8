import numpy as np
import pytest

from divcli import bridge
from tests.readers.programs.simulated import (
    DOUBLE_WIDE,
    ENERGIES,
    EXPECTED,
    KCAL,
    TITLES,
    fep_end,
    fep_rows,
    fep_start,
    fep_window,
    wells,
)

REVERSED = [(1,), (0, 2), (1, 3), (2,)]
FORWARD = TITLES + "".join(fep_window(k, [k + 1]) for k in range(3))
OTHERS = wells(1)
BACKWARD = TITLES + "".join(fep_window(k, [k - 1], table=OTHERS[k]) for k in (3, 2, 1))


@pytest.fixture
def at_300(run):
    return lambda *arguments: run("bridge", *arguments, "--temperature", 300, "--json")


def double_wide(write, skip=()):
    for state in set(range(4)) - set(skip):
        write(f"fep/w{state}.fepout", TITLES + fep_window(state, DOUBLE_WIDE[state]))
    return write("fep/fep.namd", "alch on\n").parent


def test_forward_and_backward_runs_give_each_steps_two_sides(at_300, write):
    backward = BACKWARD.replace("LAMBDA2 0\n", "LAMBDA2 -3.19189e-16\n")
    outcome = at_300(write("b.fepout", backward), write("f.fepout", FORWARD))
    steps = [
        bridge(
            ENERGIES[k][:, k + 1] - ENERGIES[k][:, k],
            OTHERS[k + 1][:, k] - OTHERS[k + 1][:, k + 1],
            work=True,
        )[0]
        for k in range(3)
    ]
    energy = outcome.result("free_energy")
    assert energy["estimate"] == pytest.approx(KCAL * sum(it.estimate for it in steps), abs=1e-5)
    error = KCAL * np.hypot.reduce([it.std_error for it in steps])
    assert energy["std_error"] == pytest.approx(error, rel=1e-4)
    assert (energy["details"]["unit"], energy["details"]["equilibration_rows"]) == ("kcal/mol", 120)
    assert not outcome.warnings


@pytest.mark.parametrize(
    "text",
    [
        "".join(fep_window(k, DOUBLE_WIDE[k]) for k in range(4)),
        "".join(fep_window(k, REVERSED[k]) for k in (3, 2, 1, 0)),
        "".join(fep_window(k, DOUBLE_WIDE[k]).partition("\n")[2] for k in range(4)),
        "".join(fep_rows(k, it) + fep_end(k, it) for k, it in enumerate(DOUBLE_WIDE)),
    ],
    ids=["from 0", "from 1", "no first lines", "no equilibration"],
)
def test_double_wide_sampling_needs_one_run(at_300, write, text):
    outcome = at_300(write("idws.fepout", TITLES + text))
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED, abs=1e-5)
    assert not outcome.warnings


@pytest.mark.parametrize("joined", [False, True])
def test_a_restarted_window_goes_on_from_its_checkpoint(at_300, write, joined):
    source = double_wide(write, skip=(1, 2))
    for k in (1, 2):
        rows, targets = ENERGIES[k], DOUBLE_WIDE[k]
        pieces = {
            "": fep_start(k, targets) + fep_rows(k, targets, np.vstack([rows[:30], OTHERS[k][:5]])),
            "-a": fep_rows(k, targets, np.vstack([rows[30:70], OTHERS[k][:2]]), first=30),
            "-b": fep_rows(k, targets, rows[70:], first=70) + fep_end(k, targets),
        }
        if joined:
            pieces = {"": TITLES.join(pieces.values())}
        for suffix, text in pieces.items():
            write(f"fep/w{k}{suffix}.fepout", TITLES + text)
    result = at_300(source).result("log_ratio")
    assert result["estimate"] == pytest.approx(EXPECTED, abs=1e-5)
    assert (result["details"]["restarts"], result["details"]["superseded_rows"]) == (4, 28)


def test_a_piece_that_could_continue_either_of_two_windows_is_refused(at_300, write):
    source = double_wide(write, skip=(1, 2))
    for k in (1, 2):
        rows = fep_rows(k, DOUBLE_WIDE[k], ENERGIES[k][:50])
        write(f"fep/w{k}.fepout", TITLES + fep_start(k, DOUBLE_WIDE[k]) + rows)
    piece = write("fep/x.fepout", TITLES + fep_rows(1, DOUBLE_WIDE[1], ENERGIES[1][50:], first=50))
    assert "nothing says which" in at_300(source).err
    piece.rename(source / "w1a.fepout")
    truth = bridge(ENERGIES[0], ENERGIES[1], ENERGIES[2][:50], ENERGIES[3], energy=True)[0]
    assert at_300(source).result("log_ratio")["estimate"] == pytest.approx(truth.estimate, abs=1e-5)


def test_the_temperature_is_asked_for_and_checked(run, at_300, write):
    source = double_wide(write)
    assert "--temperature" in run("bridge", source).err
    assert "density_mismatch" in run("bridge", source, "--temperature", 283, "--json").warnings
    write("fep/w1.fepout", TITLES + fep_window(1, DOUBLE_WIDE[1], kelvin=320))
    assert "320 K" in at_300(source).result("log_ratio")["warnings"][0]["message"]


def test_missing_windows_are_named(at_300, write):
    assert "forward and the backward run" in at_300(write("f.fepout", FORWARD)).err
    source = double_wide(write, skip=[1])
    assert "Give the run of lambda=0.2 too" in at_300(source).err
    (double_wide(write) / "w3.fepout").unlink()
    assert at_300(source).warnings == {"missing_state"}


def test_mbar_is_refused_with_a_remedy_that_works(at_300, write):
    source = double_wide(write)
    assert "--bridge optimal" in at_300(source, "--bridge", "multistate").err
    assert at_300(source, "--bridge", "optimal").code == 0


def test_a_column_of_all_windows_is_not_taken_for_one_switchs_work(run, write):
    outcome = run("bridge", write("f", FORWARD), write("b", BACKWARD), "--work", "-c", 7)
    assert outcome.code == 2
    assert "--temperature" in outcome.err


def test_damage_is_placed_and_a_line_being_written_is_left_out(at_300, write):
    source = double_wide(write)
    unfinished = TITLES + fep_start(3, [2]) + fep_rows(3, [2])
    write("fep/w3.fepout", unfinished + "FepEnergy: 99 -35")
    outcome = at_300(source)
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED, abs=1e-5)
    assert outcome.warnings == {"truncated_line"}
    write("fep/w3.fepout", unfinished + "FepEnergy: 99 -35\n")
    assert "w3.fepout, line 125" in at_300(source).err
