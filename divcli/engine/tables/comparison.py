"""Every column of two tables and their joint divergence, with intervals that hold together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from divcli.engine.arrays import Labels
from divcli.engine.phrases import abridged, loose
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.runner import Runner
from divcli.engine.settings import Settings
from divcli.engine.tables.bookkeeping import purpose_of
from divcli.engine.tables.data import EMPTY, DataTable, Values, aligned, is_missing, kind_of
from divcli.engine.tables.joint import joint_kl
from divcli.engine.tables.labels import kl_of_labels
from divcli.engine.tables.numbers import kl_of_numbers
from divcli.errors import DataError
from divcli.remedies import Option

# By Bonferroni's rule, which needs no independence, the results share the chance of a miss. The
# joint one gets this much of it.
JOINT_SHARE = 0.2
# A column of more rows costs about as much to send to a worker as to analyse.
MOST_SENT = 500_000


@dataclass(frozen=True)
class Columns:
    """What two tables have in common."""

    sides: Mapping[str, Sequence[Values]]  # X's and Y's values, aligned
    kinds: Mapping[str, str]
    left_out: Mapping[str, str]  # the purpose of each identifier and clock
    warnings: tuple[Caution, ...]

    @classmethod
    def of(cls, tables: Sequence[DataTable], chosen: bool) -> Self:
        """Columns that the user has `chosen` are never taken for identifiers or clocks."""
        x = tables[0].columns
        respelt = {loose(name): name for name in x if name not in tables[1].columns}
        y = {
            name if name in x else respelt.pop(loose(name), name): it
            for name, it in tables[1].columns.items()
        }
        differences = [
            f"only {name} has {abridged(own)}"
            for name, one, other in (("X", x, y), ("Y", y, x))
            if (own := [it for it in one if it not in other and kind_of(one[it]) != EMPTY])
        ]
        is_tally = any(it.sampling.counts is not None for it in tables)
        sides, kinds, left_out = {}, {}, {}
        for name in filter(y.__contains__, x):
            if not chosen and (purpose := purpose_of(name, (x[name], y[name]), is_tally)):
                left_out[name] = purpose
            elif found := aligned((x[name], y[name])):
                kinds[name], sides[name] = found
            else:
                differences.append(f"{name} is {_kind(x[name])} in X and {_kind(y[name])} in Y")
        if not sides:
            reasons = differences + [
                f"{name} ({it}) tells nothing" for name, it in left_out.items()
            ]
            raise DataError(
                f"no column is left to compare: {abridged(reasons, 4, '; ') or 'there is none'}.",
                "Give tables whose columns have the same names and kinds, or choose some, as "
                f"with {Option('column', next(iter(left_out), 'NAME'))}.",
            )
        return cls(sides, kinds, left_out, _differ(differences))


def compare(
    tables: Sequence[DataTable], columns: Columns, settings: Settings, groups: int = 1
) -> Results:
    """`kl` of each column, largest first, and then `joint_kl`.

    The intervals hold together with those of as many `groups` of rows.
    """
    miss, count = (1 - settings.confidence) / groups, len(columns.sides)
    share = (1 - JOINT_SHARE) / count if count > 1 else 1.0
    each = replace(settings, confidence=1 - miss * share, runner=Runner(), among=count * groups)
    bare = [table.bare() for table in tables]
    runner = settings.runner
    if sum(map(len, tables)) > MOST_SENT:
        runner = Runner(progress=runner.progress)
    found = runner.map(partial(_of_column, bare, each), columns.sides.values(), "columns")
    results = [
        replace(it, of=name, details={"kind": columns.kinds[name], **it.details})
        for name, it in zip(columns.sides, found, strict=True)
    ]
    results.sort(key=lambda it: -it.estimate)
    together = replace(each, confidence=1 - miss * JOINT_SHARE)
    joint = _at_least(joint_kl(bare, columns.sides, together), results, count == 1)
    joint = replace(joint, details={**joint.details, "left_out": dict(columns.left_out)})
    return Results(
        replace(it, ci=replace(it.ci, level=settings.confidence)) for it in (*results, joint)
    ).warned(*columns.warnings)


def kl_of_column(tables: Sequence[DataTable], sides: Sequence[Any], settings: Settings) -> Result:
    """The result `kl`, of aligned values of either kind."""
    of_kind = kl_of_labels if isinstance(sides[0], Labels) else kl_of_numbers
    return of_kind(tables, sides, settings)


def _of_column(tables: Sequence[DataTable], settings: Settings, sides: Sequence[Values]) -> Result:
    result = kl_of_column(tables, sides, settings)
    missing = {
        f"{prefix}missing": table.share(is_missing(values))
        for prefix, table, values in zip(("", "reference_"), tables, sides, strict=True)
    }
    return replace(result, details={**missing, **result.details})


def _at_least(joint: Result, columns: Sequence[Result], alone: bool) -> Result:
    """All columns together differ at least as much as any one, whose detail a score may miss."""
    shown = [it for it in columns if it.ci.low > 0 or alone]
    if not shown:
        return joint
    worst, low = shown[0], max(it.ci.low for it in shown)
    if worst.estimate <= joint.estimate and not alone:
        return replace(joint, ci=replace(joint.ci, low=max(joint.ci.low, low)))
    low, high = max(low, 0 if alone else joint.ci.low), max(worst.ci.high, joint.ci.high)
    rest = joint.estimate / worst.estimate if worst.estimate and not alone else 0.0
    shares = {tuple(it["columns"]): it["share"] * rest for it in joint.details["terms"]}
    shares[(worst.of,)] = shares.get((worst.of,), 0) + 1 - rest
    terms = [
        {"columns": list(names), "share": share}
        for names, share in sorted(shares.items(), key=lambda it: -it[1])
        if low > 0 and share > 0
    ]
    codes = {it.code for it in joint.warnings}
    return replace(
        joint,
        estimate=worst.estimate,
        std_error=worst.std_error,
        ci=replace(joint.ci, low=low, high=high),
        details={**joint.details, "terms": terms, "raw_estimate": worst.details["raw_estimate"]},
        warnings=(*joint.warnings, *(it for it in worst.warnings if it.code not in codes)),
    )


def _kind(values: Values) -> str:
    """With a label that shows why it is no number."""
    words = (it for it in getattr(values, "values", ()) if not it.lstrip("+-.")[:1].isdigit())
    word = next(filter(None, words), None)
    return kind_of(values) + (f" (such as {word[:30]!r})" if word else "")


def _differ(differences: list[str]) -> tuple[Caution, ...]:
    if not differences:
        return ()
    message = (
        f"{abridged(differences, 4, '; ')}. Such columns are not compared. Check the step that "
        f"wrote them, or leave them out with {Option('ignore')}."
    )
    return (Caution(Code.COLUMNS_DIFFER, message),)
