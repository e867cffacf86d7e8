"""The names of a vector's or a matrix's elements, as samplers write them."""

from divcli.patterns import lazy

# ArviZ and R write B[0, 1], CmdStan B.1.2, and MATLAB and Fortran B(1,2).
_BRACKETED = lazy(r"(?s)(.+?) ?[\[(](.+)[\])]")
_DOTTED = lazy(r"(?s)(.+?)\.([0-9]+(?:\.[0-9]+)*)")
_NUMBERED = lazy(r"(?s)(.*?[^\W\d_])_{0,2}([0-9]+(?:_[0-9]+)*)")


def element(column: str, loosely: bool = False) -> tuple[str, tuple[str, ...]]:
    """The variable that a column belongs to, and its index there, which for a scalar is empty.

    `loosely` also takes names such as theta1 and theta_1, which may as well be scalars.
    """
    forms = [(_BRACKETED, ","), (_DOTTED, "."), *([(_NUMBERED, "_")] if loosely else [])]
    for pattern, mark in forms:
        if found := pattern.fullmatch(column):
            return found[1], tuple(part.strip() for part in found[2].split(mark))
    return column, ()
