"""`kl-spacing`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from divcli.engine.families.base import Law
from divcli.engine.result import Result
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.engine.spacing import kl_against, kl_between
from divcli.errors import UsageError
from divcli.remedies import Option


@dataclass(frozen=True)
class Divergence:
    """Of X from a law, or else from a second sample."""

    law: Law | None
    window: int | None
    support: tuple[float, float] | None

    @classmethod
    def checked(
        cls,
        has_y: bool,
        against: str | None,
        window: int | None,
        support: tuple[float, float] | None,
    ) -> Self:
        if has_y and against is not None:
            raise UsageError(f"{Option('against')} contradicts a sample Y.", "Give one of them.")
        if not has_y and against is None:
            raise UsageError(
                "there is nothing to compare X with.",
                f"Give a second sample, or a law, as in {Option('against', 'normal(0,1)')}.",
            )
        if against is None:
            return cls(None, window, support)
        from divcli.engine.laws import parse_law  # loads every family

        return cls(parse_law(against), window, support)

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
