"""The headers here follow `open_dhdl` in GROMACS's energyoutput.cpp."""

import gzip

import numpy as np
import pytest

from divcli import bridge

KT = 2.494338785  # kJ/mol at 300 K
LAMBDA, DELTA = r"\xl\f{}", r"\xD\f{}H"
SCALAR = ["0.0000", "0.2000", "0.5000", "1.0000"]
VECTOR = ["(0.0000, 0.0000)", "(1.0000, 0.0000)", "(1.0000, 0.5000)", "(0.0000, 1.0000)"]
CENTRES = np.array([0, 0.5, 1.2, 2])
DRAWS = np.random.default_rng(0).normal(CENTRES[:, None], 1, (4, 100))
ENERGIES = (DRAWS[:, :, None] - CENTRES) ** 2 / 2 + np.arange(4)
EXPECTED = bridge(*ENERGIES, energy=True)[0].estimate


def dhdl(
    state, lambdas=SCALAR, listed=range(4), kelvin="T = 300 (K) ", old=False, rows=slice(None)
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
    differences = (ENERGIES[state][:, listed] - ENERGIES[state][:, [state]])[rows] * KT
    body = [f"{t}.0 -9e3 1.5 {' '.join(map(str, row))} 0.7" for t, row in enumerate(differences)]
    return "\n".join(["# gmx mdrun", *head, *body, ""])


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
        lambda k: gzip.compress(dhdl(k).encode()),
    ],
)
def test_states_are_matched_by_lambda_in_any_order(run, write, make):
    files = [write(f"run{i}.xvg", make(state)) for i, state in enumerate([2, 0, 3, 1])]
    outcome = run("bridge", *files, "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED)
    assert outcome.result("free_energy")["estimate"] == pytest.approx(EXPECTED * KT)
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


def test_kt_stands_in_for_a_missing_temperature(run, write):
    files = [write(f"{state}.xvg", dhdl(state, kelvin="")) for state in range(4)]
    assert "Add --kt" in run("bridge", *files).err
    result = run("bridge", *files, "--kt", KT, "--json").result("log_ratio")
    assert result["estimate"] == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (dhdl(2, listed=neighbours(2)), "no energies for lambda=0,"),
        (dhdl(1, kelvin="T = 310 (K) "), "310 K"),
        (dhdl(0), "two states or more"),
        (dhdl(1, VECTOR), "only files of one calculation"),
        (dhdl(1).replace(f"{LAMBDA} state 1: fep-lambda = 0.2000", ""), "names no λ state"),
        (dhdl(1, listed=[]), "no energy differences"),
    ],
    ids=range(6),
)
def test_files_that_make_no_path_are_refused(run, write, other, message):
    outcome = run("bridge", write("a.xvg", dhdl(0)), write("b.xvg", other))
    assert outcome.code == 1
    assert message in outcome.err
