"""alchemlyb's BAR, which is pymbar's, on GROMACS files at 300 K. Prints each step in kT."""

import sys

import alchemlyb
from alchemlyb.estimators import BAR
from alchemlyb.parsing.gmx import extract_u_nk

if __name__ == "__main__":
    fit = BAR().fit(alchemlyb.concat([extract_u_nk(path, T=300) for path in sys.argv[1:]]))
    print(*fit.delta_f_.to_numpy().diagonal(1))
