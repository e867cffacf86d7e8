"""`kl-spacing`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from divcli.analyses.refusals import refuse_unused
from divcli.engine.arrays import Floats
from divcli.engine.families.base import Law
from divcli.engine.result import Result
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.engine.spacing import kl_against, kl_between
from divcli.errors import UsageError
from divcli.patterns import lazy
from divcli.remedies import Option

# In any notation, and perhaps as a limit or with a sign of money.
_NUMBER = lazy(r"[<>=$€£(+\-− ]*([.,]?\d[\d.,' ]*([eEdD][+-]?\d+)?|(?i:inf|nan))[+%)€ ]*")


@dataclass(frozen=True)
class Divergence:
    """Of X from a law, or else from a second sample."""

    law: Law | None
    window: int | None
    support: tuple[float, float] | None
    paper: bool = False
    joint: bool = False

    @classmethod
    def checked(
        cls,
        has_y: bool,
        against: str | None,
        window: int | None,
        support: tuple[float, float] | None,
        joint: bool = False,
        paper: bool = False,
    ) -> Self:
        if joint:
            for_one = {"against": against, "window": window, "support": support, "paper": paper}
            refuse_unused(for_one, f"with {Option('joint')}")
        if has_y and against is not None:
            raise UsageError(f"{Option('against')} contradicts a sample Y.", "Give one of them.")
        if not has_y and against is None:
            raise UsageError(
                "there is nothing to compare X with.",
                f"Give a second sample, or a law, as in {Option('against', 'normal(0,1)')}.",
            )
        if against is None:
            return cls(None, window, support, paper, joint)
        from divcli.engine.laws import parse_law  # loads every family

        return cls(parse_law(against), window, support, paper)

    @property
    def takes_text(self) -> bool:
        """Labels have no order, and so no windows, range or published estimator."""
        return self.law is None and self.window is None and self.support is None and not self.paper

    def __call__(
        self, samples: Sequence[Rows], settings: Settings, overwrite: bool = False
    ) -> Result:
        """`overwrite` lets the samples be sorted in place, which saves memory."""
        x, *y = samples
        if self.law is not None:
            return kl_against(x, self.law, settings, window=self.window, support=self.support)
        return kl_between(
            x, y[0], settings, window=self.window, support=self.support, overwrite=overwrite
        )


def are_words(labels: Sequence[str], rows: Floats) -> bool:
    """Whether most of the rows that have these labels hold no number.

    Otherwise it is a column of numbers with a fault, which must not pass for labels.
    """
    numeric = [_NUMBER.fullmatch(it) is not None for it in labels]
    return bool(rows[numeric].sum() <= rows.sum() / 2)
