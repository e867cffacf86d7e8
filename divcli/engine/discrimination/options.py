"""The options of `discriminate`, and the families that compete, checked before any data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from divcli.engine.discrimination.data.life_table import LifeTable
from divcli.engine.discrimination.pcs.trial import DATA_CRITERIA
from divcli.engine.families import FAMILIES
from divcli.engine.families.base import Family, Law
from divcli.engine.families.variants.fixed import Fixed
from divcli.engine.families.variants.limited import Limited
from divcli.engine.families.variants.threshold import Shifted
from divcli.engine.families.variants.variant import EXTENSIONS
from divcli.engine.laws import parse_family, parse_law
from divcli.engine.phrases import listed
from divcli.engine.sampling.tally import sort
from divcli.errors import DataError, UsageError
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
    ages: Sequence[float] = ()  # at which to give the reliability
    threshold: bool = False
    limited: bool = False
    known: Mapping[str, float] = field(default_factory=dict)
    paper: bool = False
    specific: bool = False  # whether the user chose the quantiles or ages

    @classmethod
    def checked(
        cls,
        families: Sequence[str] = (),
        criterion: str = "kl",
        quantiles: Sequence[float] = (),
        truth: str | None = None,
        *,
        exceed: Sequence[float] = (),
        threshold: bool = False,
        limited: bool = False,
        fix: Sequence[str] = (),
        paper: bool = False,
    ) -> Self:
        """`fix` holds texts such as "shape=2"."""
        if criterion not in DATA_CRITERIA:
            raise UsageError(f"there is no criterion {criterion!r}.", "Choose kl, ks or ad.")
        for p in quantiles:
            if not 0 < p < 1:
                raise UsageError(
                    f"the quantile {p:g} is not between 0 and 1.", "For the B10 life, give 0.1."
                )
        if not all(map(math.isfinite, exceed)):
            raise UsageError(f"{Option('exceed')} can't be infinite.", "Give an age.")
        chosen = chosen_families(families, paper)
        known = _known(fix, chosen)
        options = cls(
            chosen,
            criterion,
            list(dict.fromkeys(map(float, quantiles))) or DEFAULT_QUANTILES,
            None if truth is None else parse_law(truth),
            list(dict.fromkeys(map(float, exceed))),
            threshold or "threshold" in known,
            limited or "susceptible" in known,
            known,
            paper,
            bool(len(quantiles) or len(exceed)),
        )
        if options.threshold and not any(it.positive for it in chosen):
            raise UsageError(
                f"only positive families take a threshold, and {chosen[0].name} is none.",
                f"Leave out {Option('threshold')}.",
            )
        if options.threshold or options.limited:
            options.refuse_complete_only("a threshold or a limited population")
        if known and paper:
            raise UsageError("the paper fixes no parameter.", f"Leave out {Option('paper')}.")
        return options

    def refuse_complete_only(self, what: str = "censored data") -> None:
        """Raise if an option was given that holds only for the plain families on exact values."""
        if self.criterion != "kl":
            raise UsageError(
                f"families can't be ranked by the {self.criterion} statistic for {what}.",
                f"Leave out {Option('criterion')}, to rank by likelihood.",
            )
        if self.paper:
            raise UsageError(f"the paper has no fits for {what}.", f"Leave out {Option('paper')}.")

    def variants(self, table: LifeTable) -> list[type[Family]]:
        """The families as they are to be fitted to these data."""
        _, high, counts = table.lives
        failed, anchor = high < math.inf, table.first_failure
        if (threshold := self.known.get("threshold")) is not None and threshold >= anchor:
            raise DataError(
                f"a unit had failed by {anchor:g}, so the threshold can't be {threshold:g}.",
                f"Give {Option('fix')} a lower one.",
                sample=0,
            )
        found = [Fixed.of(family, self.known) for family in self.families]
        if self.threshold:
            ends = sort(high[failed], counts[failed])
            spread = ends[len(ends) // 2] - anchor or (table.last_alive - anchor) / 2
            spread = spread if spread > 0 else abs(anchor) or 1.0
            found = [
                Shifted.of(it, anchor, spread, threshold) if it.positive else it for it in found
            ]
        if self.limited:
            end = max(table.last_failure, table.last_alive)
            about = table.failures / table.n, table.last_failure, end
            found = [Limited.of(it, *about, self.known.get("susceptible")) for it in found]
        return found


def _known(texts: Sequence[str], families: Sequence[type[Family]]) -> dict[str, float]:
    names = dict.fromkeys(name for family in families for name in family.names())
    known: dict[str, float] = {}
    for text in texts:
        name, _, number = (part.strip().lower() for part in text.partition("="))
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise UsageError(f"{text!r} gives no parameter a number.", "Write it as in shape=2.")
        if name not in (*names, *EXTENSIONS):
            raise UsageError(
                f"none of these families has a parameter called {name!r}.",
                f"Choose from {', '.join(names)}, threshold and susceptible.",
            )
        if known.setdefault(name, value) != value:
            raise UsageError(f"{name} is given two values.", "Give one.")
        if name == "susceptible" and not 0 < value < 1:
            raise UsageError(f"a share of {value:g} is not between 0 and 1.", "For 5%, give 0.05.")
    for family in families:
        for name in {*family.names()} - {*family.signed}:
            if known.get(name, 1) <= 0:
                raise UsageError(f"{family.name}'s {name} must be positive.", "Give one above 0.")
        if known.keys() >= {*family.names()}:
            raise UsageError(
                f"{family.name} has no parameter left to fit.",
                f"Leave it out of {Option('family')}, or fix fewer.",
            )
    return known


def chosen_families(names: Sequence[str], paper: bool = False) -> list[type[Family]]:
    """The families named, each once and in a fixed order. A name may be a comma-separated list."""
    parts = [part.strip() for name in names or DEFAULT_FAMILIES for part in name.split(",")]
    chosen = {parse_family(part) for part in parts if part.lower() != "all"}
    everything = any(part.lower() == "all" for part in parts)
    families = [
        family for family in FAMILIES.values() if (everything and family.in_all) or family in chosen
    ]
    if paper and (others := [f.name for f in families if f.name not in DEFAULT_FAMILIES]):
        raise UsageError(
            f"the paper fits only {listed(DEFAULT_FAMILIES)}, not {others[0]}.",
            f"Leave out {Option('paper')}.",
        )
    return families
