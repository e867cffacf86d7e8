"""How a run that produced results ends: its warnings on standard error, and its exit code."""

from divcli.cli.main import ALARMED, FAILED
from divcli.cli.options import Output
from divcli.engine.result import Caution, Code, Results
from divcli.report.document import asked, group_title
from divcli.report.terminal import tell

MOST_SHOWN = 20


def conclude(results: Results, alarm: str, output: Output) -> int:
    """Say each warning once, and return the exit code."""
    said = dict.fromkeys(
        (group_title(it), warning) for it in asked(results) for warning in it.warnings
    )
    failures = [pair for pair in said if pair[1].code is Code.GROUP_FAILED]
    if not output.quiet:
        _show("warning", [pair for pair in said if pair[1].code is not Code.GROUP_FAILED])
        if alarm:
            tell("warning", alarm)
    _show("error", failures)
    if failures:
        return FAILED
    return ALARMED if alarm or (output.strict and said) else 0


def _show(kind: str, warnings: list[tuple[str, Caution]]) -> None:
    for title, warning in warnings[:MOST_SHOWN]:
        tell(kind, f"{title + ': ' if title else ''}{warning.message} [{warning.code}]")
    if len(warnings) > MOST_SHOWN:
        tell(kind, f"and {len(warnings) - MOST_SHOWN:,} more; --json has them all.")
