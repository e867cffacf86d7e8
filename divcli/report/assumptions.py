"""The line under each table that says how the rows were taken to have been sampled."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from divcli.engine.phrases import abridged
from divcli.report.document import Document

MOST_SHOWN = 3
_REPEATS = {
    "rejections": "repeated rows are a chain's rejections",
    "resampled": "repeated rows are copies, so they count as weights",
}


def assumptions(document: Document) -> list[str]:
    """One sentence, or one for X and one for Y. Columns and groups that differ are run together."""
    described = [it.details for it in document.succeeded if "order" in it.details]
    sides = {
        name: list(dict.fromkeys(_taken(it, key) for it in described if f"{key}order" in it))
        for name, key in (("X", ""), ("Y", "reference_"))
    }
    if sides["Y"] and sides["Y"] != sides["X"]:
        lines = [f"Assumed of {name}: {_either(ways)}." for name, ways in sides.items()]
    else:
        several = any(it.get("sample_count", 1) > 1 for it in described)
        each = f" of each {'state' if document.module == 'bridge' else 'level'}" if several else ""
        lines = [f"Assumed{each}: {_either(sides['X'])}."] if described else []
    return lines + _columns(document) if lines else []


def shrinking(described: Sequence[Mapping[str, Any]]) -> str:
    """What makes these rows count as fewer, as the start of a sentence."""

    def any_has(key: str, test: Callable[[Any], bool]) -> bool:
        return any(test(it.get(side + key)) for it in described for side in ("", "reference_"))

    if any_has("rows_have", lambda it: it == "weights") or any_has(
        "repeats", lambda it: it == "resampled"
    ):
        return "The weights are"
    return (
        "Dependence within runs is"
        if any_has("runs", lambda it: (it or 1) > 1)
        else "Autocorrelation is"
    )


def alike(sets: Sequence[Sequence[str]]) -> list[str]:
    """A sentence, if there are labels that a reader would take for one."""
    shown = dict.fromkeys(" and ".join(map(ascii if _look_alike(it) else repr, it)) for it in sets)
    how = "differ only in case, spaces or Unicode form, and are counted apart"
    return [f"Some labels {how}: {abridged(list(shown), MOST_SHOWN, '; ')}."] if shown else []


def _look_alike(labels: Sequence[str]) -> bool:
    return len({unicodedata.normalize("NFC", it) for it in labels}) < len(labels)


def effective_size(details: Mapping[str, Any]) -> list[str]:
    """A sentence, if the rows count as fewer."""
    if details["effective_n"] >= details["n"]:
        return []
    size = f"{details['n']:,} rows count as {details['effective_n']:,.0f} independent ones"
    return [f"{shrinking([details])} allowed for: the {size}."]


def _taken(details: Mapping[str, Any], prefix: str) -> str:
    keys = "runs", "order", "rows_have", "repeats", "discarded"
    runs, order, rows_have, repeats, discarded = (details[prefix + key] for key in keys)
    if order == "time":
        parts = [f"{runs:,} independent runs, each" if runs > 1 else "one series,"]
        parts[0] += " in order of time"
    else:
        parts = [
            f"{runs:,} independent runs of independent rows" if runs > 1 else "independent rows"
        ]
        parts[0] += ", which have been sorted" if order == "sorted" else ""
    parts += [f"the rows have {rows_have}"] if rows_have else []
    parts += [_REPEATS[repeats]] if repeats else []
    parts += [f"{discarded:,} rows of warm-up are left out"] if discarded else []
    return "; ".join(parts)


def _either(ways: list[str]) -> str:
    more = "; and so on" if len(ways) > MOST_SHOWN else ""
    return "; or, for others, ".join(ways[:MOST_SHOWN]) + more


def _columns(document: Document) -> list[str]:
    """Names the columns that were taken unasked."""
    return list(
        dict.fromkeys(
            f"The {role}s are those of the column {source[role]}."
            for source in document.inputs
            for role in ("run", "weight")
            if role in source and role not in document.settings and source[role] != "file"
        )
    )
