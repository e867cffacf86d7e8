"""The named choices that options offer. Nothing heavy is imported, so help can list them."""

from enum import StrEnum


class BridgeKind(StrEnum):
    """The α of equation (1); or MBAR, which bridges all the states of a path at once."""

    OPTIMAL = "optimal"
    GEOMETRIC = "geometric"
    IMPORTANCE = "importance"
    MULTISTATE = "multistate"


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
