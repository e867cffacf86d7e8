"""The options of `discriminate`, and the families that compete, checked before any data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from divcli.engine.discrimination.pcs.trial import DATA_CRITERIA
from divcli.engine.families import FAMILIES
from divcli.engine.families.base import Family, Law
from divcli.engine.laws import parse_family, parse_law
from divcli.engine.phrases import listed
from divcli.errors import UsageError
from divcli.remedies import Option

# The paper's three.
DEFAULT_FAMILIES = ("gamma", "lognormal", "weibull")
DEFAULT_QUANTILES = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class DiscriminateOptions:
    families: Sequence[type[Family]]
    criterion: str
    quantiles: Sequence[float]
    truth: Law | None
    flag: str  # what a 1 in the flags says of a row: censored, or observed

    @classmethod
    def checked(
        cls,
        families: Sequence[str] = (),
        criterion: str = "kl",
        quantiles: Sequence[float] = (),
        truth: str | None = None,
        *,
        censored: bool = False,
        observed: bool = False,
        paper: bool = False,
    ) -> Self:
        if censored and observed:
            raise UsageError(
                f"{Option('censored')} contradicts {Option('observed')}.", "Give one of them."
            )
        censoring = censored or observed
        if criterion not in DATA_CRITERIA:
            raise UsageError(f"there is no criterion {criterion!r}.", "Choose kl, ks or ad.")
        if censoring and criterion != "kl":
            raise UsageError(
                f"the {criterion} statistic is not defined for censored data.",
                f"Leave out {Option('criterion')}, to rank by likelihood.",
            )
        if censoring and paper:
            raise UsageError(
                "the paper has no fits for censored data.", f"Leave out {Option('paper')}."
            )
        for p in quantiles:
            if not 0 < p < 1:
                raise UsageError(
                    f"the quantile {p:g} is not between 0 and 1.", "For the B10 life, give 0.1."
                )
        wanted = list(dict.fromkeys(map(float, quantiles))) or DEFAULT_QUANTILES
        law = None if truth is None else parse_law(truth)
        return cls(
            chosen_families(families, paper),
            criterion,
            wanted,
            law,
            "observed" if observed else "censored",
        )


def chosen_families(names: Sequence[str], paper: bool = False) -> list[type[Family]]:
    """The families named, each once and in a fixed order. A name may be a comma-separated list."""
    parts = [part.strip() for name in names or DEFAULT_FAMILIES for part in name.split(",")]
    chosen = {parse_family(part) for part in parts if part.lower() != "all"}
    everything = any(part.lower() == "all" for part in parts)
    families = [family for family in FAMILIES.values() if everything or family in chosen]
    if paper and (others := [f.name for f in families if f.name not in DEFAULT_FAMILIES]):
        raise UsageError(
            f"the paper fits only {listed(DEFAULT_FAMILIES)}, not {others[0]}.",
            f"Leave out {Option('paper')}.",
        )
    return families
