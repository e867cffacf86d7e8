"""How a run that produced results ends: its warnings on standard error, and its exit code."""

from collections.abc import Sequence

from divcli.cli.main import ALARMED, FAILED
from divcli.cli.options import Output
from divcli.engine.result import Code, Result, Results
from divcli.errors import UsageError
from divcli.report.cautions import merged
from divcli.report.document import asked, failed, group_title, label, listed
from divcli.report.terminal import tell

MOST_FAILURES = 20


def conclude(results: Results, alarm: str, output: Output) -> int:
    """Say each kind of warning once, and return the exit code."""
    wanted = asked(results)
    if not output.quiet:
        for line in filter(None, [*merged(wanted), alarm]):
            tell("warning", line)
    if failures := list(filter(failed, wanted)):
        _show_failures(failures)
        return FAILED
    return ALARMED if alarm or (output.strict and any(it.warnings for it in wanted)) else 0


def check_limit(limit: float | None) -> None:
    if limit is not None and limit < 0:
        raise UsageError(f"no divergence is below --fail-above {limit:g}.", "Give 0 or more.")


def above(results: Results, limit: float | None) -> str:
    """The alarm of --fail-above, if there is one."""
    found = [label(it) for it in results if limit is not None and it.ci.low > limit]
    return f"the divergence is above {limit:g} for {listed(found)}." if found else ""


def unusual(results: Results) -> str:
    """The alarm of --fail-unusual, if there is one."""
    found = [label(it) for it in results if it.details.get("unusual")]
    return f"X is unusual in {listed(found)}." if found else ""


def _show_failures(failures: Sequence[Result]) -> None:
    lines = dict.fromkeys(
        f"{group_title(it)}: {warning.message} [{warning.code}]"
        for it in failures
        for warning in it.warnings
        if warning.code is Code.GROUP_FAILED
    )
    for line in list(lines)[:MOST_FAILURES]:
        tell("error", line)
    if len(lines) > MOST_FAILURES:
        tell("error", f"and {len(lines) - MOST_FAILURES:,} more; --json has them all.")
