"""The warnings of a run, with one line for each kind."""

from collections import defaultdict
from collections.abc import Sequence

from divcli.engine.result import Code, Result
from divcli.patterns import lazy
from divcli.report.document import group_title, label, listed

MOST_CAUSES = 2  # one for each source, where there are two
# These come once for each column, and their warnings don't name it.
BY_COLUMN = ("kl", "joint_kl", "entropy")
_SENTENCE_END = lazy(r"(?<=\.) (?=[A-Z])")


def merged(results: Sequence[Result]) -> list[str]:
    carriers: dict[Code, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        for warning in result.warnings:
            carriers[warning.code][warning.message].append(result)
    carriers.pop(Code.GROUP_FAILED, None)
    return [f"{_line(messages, results)} [{code}]" for code, messages in carriers.items()]


def _line(messages: dict[str, list[Result]], results: Sequence[Result]) -> str:
    """The first causes, where else the like was found, and then their remedies, each once."""
    causes, remedies, items = [], dict[str, None](), list(messages.items())
    for message, carriers in items[:MOST_CAUSES]:
        cause, *rest = _SENTENCE_END.split(message)
        places = [] if len(carriers) >= len(results) > 1 else _places(carriers, results)
        places = [it for it in places if f" {it}." not in cause]
        causes.append(f"{listed(places)}: {cause}" if places else cause)
        remedies |= dict.fromkeys(rest)
    if others := [it for _, carriers in items[MOST_CAUSES:] for it in carriers]:
        where = f", for {listed(places)}" if (places := _places(others, results)) else ""
        causes.append(f"{len(items) - MOST_CAUSES:,} more of this kind{where} (see --json).")
    return " ".join(
        ["; ".join([*(it.removesuffix(".") for it in causes[:-1]), causes[-1]]), *remedies]
    )


def _places(carriers: Sequence[Result], results: Sequence[Result]) -> list[str]:
    several = len({it.of for it in results if it.name in BY_COLUMN}) > 1
    names = (label(it) if several and it.name in BY_COLUMN else group_title(it) for it in carriers)
    return list(dict.fromkeys(filter(None, names)))
