"""Harmonic wells, written as each program writes its energies."""

import lzma
from pathlib import Path

import numpy as np

from divcli import bridge

KJ, KCAL = 2.494338785, 0.596161278  # kT at 300 K
LAMBDAS = [0.0, 0.2, 0.5, 1.0]
DOUBLE_WIDE = [(1,), (2, 0), (3, 1), (2,)]
FILES = Path(__file__).with_name("gromacs")
CENTRES = np.array([0, 0.5, 1.2, 2])


def wells(seed=0, rows=100):
    """Reduced energies by state, row and the state of the column. Each well lies 1 kT higher."""
    draws = np.random.default_rng(seed).normal(CENTRES[:, None], 1, (4, rows))
    return (draws[:, :, None] - CENTRES) ** 2 / 2 + np.arange(4)


def expected(tables, **keywords):
    """What the arrays give, with no reader in between."""
    return bridge(*tables, energy=True, **keywords)[0].estimate


ENERGIES = wells()
EXPECTED = expected(ENERGIES)


def mdout(state, table=None, start=0, kelvin=300, atoms=4115, lambdas=LAMBDAS, extra=""):
    """AMBER's output. The potential energy wanders by far more than the differences."""
    table = ENERGIES[state] if table is None else table
    lines = [
        "",
        "          Amber 20 PMEMD                              2020",
        "File Assignments:",
        "|   MDIN: prod.in",
        f" &cntrl temp0=1.0, clambda=0.77, {extra}",
        f" NATOM  = {atoms:7d} NTYPES =      26 NBONH =    4067 MBONA  =    2462",
        "   2.  CONTROL  DATA  FOR  THE  RUN",
        f"     imin    =       0, nmropt  = {int('TEMP0' in extra):7d}",
        f"     temp0   = {kelvin:9.5f}, tempi   =   0.00000" if kelvin else "",
        f"     clambda = {lambdas[state]:7.4f}, scalpha =  0.2000, scbeta  = 50.0000",
        "     dynlmb =  0.0000 logdvdl =       0",
        "   4.  RESULTS",
    ]
    for row, energies in enumerate(table, start + 1):
        energies = energies * KCAL - 70000 + 50 * np.sin(row)
        cells = (f"{it:16.6f}" if it < 1e9 else "*" * 16 for it in energies)
        lines += ["", "MBAR Energy analysis:"]
        lines += [f"Energy at {at:6.4f} = {cell}" for at, cell in zip(lambdas, cells, strict=True)]
        step = f" NSTEP = {1000 * row:8d}   TIME(PS) = {2 * row:11.3f}  TEMP(K) =   299.21"
        potential = f" Etot   =    -55479.1649  EPtot      = {energies[state]:14.4f}"
        lines += [" " + "-" * 78, "| TI region  1", step, potential, "| TI region  2", step]
    return "\n".join([*lines, "   5.  TIMINGS", ""])


TITLES = "#            STEP                 Elec                 vdW          dE\n"


def fep_rows(state, targets, table=None, first=0, kelvin=300):
    """NAMD's rows. With two targets, each row of the table gives one for each, in turn."""
    table = ENERGIES[state] if table is None else table
    lines = []
    for row, energies in enumerate(table, first):
        for turn, (word, target) in enumerate(
            zip(("FepEnergy:", "FepE_back:"), targets, strict=False)
        ):
            difference = (energies[target] - energies[state]) * KCAL
            numbers = -3585.5, -3587.5, 332.8, 332.9, difference, -1.9, kelvin + np.sin(row), -1.9
            cells = "".join(f"{it:15.6f}" for it in numbers)
            lines.append(f"{word}{9_999_000 + 20 * row + 10 * turn:7d}{cells}\n")
    return "".join(lines)


def fep_start(state, targets):
    """A window's first line, and an equilibration whose energies would spoil the answer."""
    names = zip(("LAMBDA SET TO", "LAMBDA2", "LAMBDA_IDWS"), (state, *targets), strict=False)
    return (
        f"#NEW FEP WINDOW: {' '.join(f'{name} {LAMBDAS[it]:g}' for name, it in names)}\n"
        + fep_rows(state, targets, 9 * ENERGIES[state][:20], first=-20)
        + f"#400 STEPS OF EQUILIBRATION AT LAMBDA {LAMBDAS[state]:g} COMPLETED\n"
        + "#STARTING COLLECTION OF ENSEMBLE AVERAGE\n"
    )


def fep_end(state, targets):
    ends = f"{LAMBDAS[state]:g} {LAMBDAS[targets[0]]:g}"
    return f"#Free energy change for lambda window [ {ends} ] is 1 ; net change until now is 1\n"


def fep_window(state, targets, **keywords):
    return (
        fep_start(state, targets) + fep_rows(state, targets, **keywords) + fep_end(state, targets)
    )


def small_calculations():
    """The files of a short calculation in each format."""
    short = ENERGIES[:, :12]
    u_nk = [f"time,fep-lambda,{','.join(map(str, LAMBDAS))}\n"]
    for at, table in zip(LAMBDAS, short, strict=True):
        u_nk += [f"{t},{at},{','.join(map(str, row))}\n" for t, row in enumerate(table.round(4))]
    texts = [
        [mdout(k, table) for k, table in enumerate(short)],
        [TITLES + fep_window(k, it, table=short[k]) for k, it in enumerate(DOUBLE_WIDE)],
        ["".join(u_nk)],
    ]
    packed = [sorted(FILES.glob(f"mdrun/{it}")) for it in ("neighbours/*", "expanded*")]
    return [
        *([it.encode() for it in files] for files in texts),
        *([lzma.decompress(it.read_bytes()) for it in files] for files in packed),
        [(FILES / "u_nk_two_lambdas.parquet").read_bytes()],
    ]
