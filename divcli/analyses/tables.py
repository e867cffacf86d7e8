"""`compare`, and `kl-spacing` of text or of several columns together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from divcli.engine.result import Result, Results
from divcli.engine.settings import Settings
from divcli.engine.tables.comparison import Columns, compare, kl_of_column
from divcli.engine.tables.data import DataTable, Values, aligned, kind_of
from divcli.engine.tables.history import against_history
from divcli.engine.tables.joint import joint_kl
from divcli.errors import DataError


@dataclass(frozen=True)
class TableComparison:
    chosen: bool = False  # whether the user named the columns
    history: bool = False  # whether Y's runs are earlier nights
    groups: int = 1  # whose intervals are to hold together

    def __call__(self, tables: Sequence[DataTable], settings: Settings) -> Results:
        for number, table in enumerate(tables):
            table.check(number)
        columns = Columns.of(tables, self.chosen)
        results = compare(tables, columns, settings, self.groups)
        if not self.history:
            return results
        return against_history(results, tables, columns.sides, settings, self.groups)


def divergence_of_tables(tables: Sequence[DataTable], joint: bool, settings: Settings) -> Result:
    """`joint_kl`, or else `kl` of the only column. The tables' columns are paired in order."""
    for number, table in enumerate(tables):
        table.check(number)
    x, y = (it.columns for it in tables)
    pairs = zip(x, x.values(), y.values(), strict=True)
    columns = {name: _aligned(name, sides) for name, *sides in pairs}
    if joint:
        return joint_kl(tables, columns, settings)
    ((kind, sides),) = ((kind_of(it[0]), it) for it in columns.values())
    result = kl_of_column(tables, sides, settings)
    return replace(result, details={"kind": kind, **result.details})


def _aligned(name: str, sides: Sequence[Values]) -> list[Values]:
    if (found := aligned(sides)) is None:
        raise DataError(
            f"{name} is {kind_of(sides[0])} in X and {kind_of(sides[1])} in Y.",
            "Record it in one way in both.",
        )
    return found[1]
