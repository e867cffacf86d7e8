"""alchemlyb on one calculation: PROGRAM KELVIN BAR|MBAR FILE... Prints the total and its error."""

import sys
from importlib import import_module

import alchemlyb
from alchemlyb import estimators


def u_nk(program, kelvin, files):
    extract = import_module(f"alchemlyb.parsing.{program}").extract_u_nk
    if program != "namd":
        return alchemlyb.concat([extract(path, T=kelvin) for path in files])
    if not any("backward" in path for path in files):
        return extract(files, T=kelvin)
    backward, forward = (extract(path, T=kelvin).sort_index() for path in files)
    return forward.combine_first(backward)


if __name__ == "__main__":
    program, kelvin, method, *files = sys.argv[1:]
    fit = getattr(estimators, method)().fit(u_nk(program, float(kelvin), files))
    print(fit.delta_f_.iloc[0, -1], fit.d_delta_f_.iloc[0, -1])
