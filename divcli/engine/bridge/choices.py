"""The named choices that options offer. Nothing heavy is imported, so help can list them."""

from collections.abc import Mapping
from enum import StrEnum

from divcli.errors import UsageError
from divcli.remedies import Option


class BridgeKind(StrEnum):
    """The α of equation (1)."""

    OPTIMAL = "optimal"
    GEOMETRIC = "geometric"
    IMPORTANCE = "importance"


class Estimator(StrEnum):
    """Warp-U alone or followed by Warp-I, II or III; or equation (23), which warps nothing."""

    U = "u"
    U_1 = "u+1"
    U_2 = "u+2"
    U_3 = "u+3"
    MIXTURE = "mixture"


class Covariance(StrEnum):
    DIAGONAL = "diagonal"
    FULL = "full"


class Tails(StrEnum):
    NORMAL = "normal"
    T = "t"


def refuse_unused(options: Mapping[str, object], when: str) -> None:
    """Raise if any of these options was given."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise UsageError(f"{Option(name)} does not apply {when}.", "Leave it out.")
