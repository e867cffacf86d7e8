"""One run of a command: open, read, estimate, report."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar

import typer

from divcli.cli import groups
from divcli.cli.destination import Destination, printing_diverted
from divcli.cli.main import ALARMED, FAILED
from divcli.cli.options import Estimation, Output, Reading, Spreading
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.runner import Runner, silent
from divcli.engine.settings import Settings
from divcli.errors import DataError, DivcliError, UsageError
from divcli.parallel import open_executor
from divcli.readers import columns
from divcli.readers.batches import Request
from divcli.readers.frame import Frame
from divcli.readers.part import Overrides
from divcli.readers.source import Source
from divcli.readers.stream import Stream
from divcli.readers.where import parse_condition
from divcli.report.document import Document, failed, group_title
from divcli.report.terminal import Bars, is_terminal, tell

Rows = TypeVar("Rows", bound=Frame | Stream)
Analysis = Callable[[Sequence[Rows], Settings], Iterable[Result]]

# Small groups travel to a worker together, so that sending them costs little beside the work.
PIECES_PER_WORKER = 32
MOST_WARNINGS_SHOWN = 20


class Session:
    """Use as `with Session(...) as session:`, around everything that a command does."""

    def __init__(
        self,
        command: str,
        reading: Reading | None = None,
        estimation: Estimation | None = None,
        spreading: Spreading | None = None,
        output: Output | None = None,
    ) -> None:
        self.command = command
        self.reading = reading = reading or Reading()
        self.output = output or Output()
        estimation = estimation or Estimation()
        self.destination = Destination(self.output, estimation.plot)
        self.settings = Settings(
            estimation.confidence,
            estimation.seed,
            estimation.paper,
            reading.independent,
            self.destination.wants_curves,
        )
        if reading.column and reading.all_columns:
            raise UsageError("-c contradicts --all-columns.", "Give one of them.")
        self._spreading = spreading or Spreading(jobs=1)
        self._overrides = Overrides.parse(
            reading.delimiter, reading.decimal, reading.encoding, reading.skip, reading.header
        )
        self._conditions = [parse_condition(text) for text in reading.where or ()]
        self._sources: dict[str, Source] = {}
        self._inputs: dict[str, dict[str, Any]] = {}
        self._working = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(printing_diverted())
            executor, workers = stack.enter_context(
                open_executor(self._spreading.jobs, self._spreading.scheduler)
            )
            progress = Bars() if is_terminal(sys.stderr) and not self.output.quiet else silent
            stack.enter_context(progress(self.command, None))
            self.settings = replace(self.settings, runner=Runner(executor, workers, progress))
            self._working = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._working.__exit__(*failure)

    def protect(self, *paths: str) -> None:
        """Keep -o and --plot off other inputs, such as a density's file."""
        self.destination.protect(paths)

    def open(self, name: str) -> Source:
        """Find a source's layout and columns, without reading its rows."""
        if name not in self._sources:
            source = self._sources[name] = Source(name, self._overrides)
            self.protect(name, *source.paths)
        elif name == "-":
            raise UsageError("standard input can be read only once.", "Give a file for the other.")
        return self._sources[name]

    def columns(
        self, source: Source, *, every: bool = False, exclude: Iterable[str] = ()
    ) -> list[str]:
        """The columns that -c names; else the one numeric column, or `every` one of them.

        `exclude` holds the columns that other options named, which are never picked unasked.
        """
        if self.reading.column:
            return columns.find_all(source, self.reading.column)
        taken = {*exclude, self._by(source)}
        return columns.default(source, taken, every or self.reading.all_columns)

    def read(
        self,
        source: Source,
        numbers: Sequence[str],
        labels: Sequence[str] = (),
        optional: Sequence[str] = (),
    ) -> Frame:
        """The rows that --where keeps. Cells may be missing until `estimate` drops their rows.

        `labels` are read as text. An `optional` column may be missing from rows or whole parts.
        """
        frame = source.read(self._request(source, numbers, labels, optional))
        self._record(source, frame)
        return frame

    def read_each(self, wanted: Sequence[tuple[Source, Sequence[str]]]) -> list[Frame]:
        """`read` of several sources' columns at once, on a thread each."""
        requests = [(source, self._request(source, numbers)) for source, numbers in wanted]
        with ThreadPoolExecutor(self.settings.runner.workers) as threads:
            frames = list(threads.map(lambda pair: pair[0].read(pair[1]), requests))
        for (source, _), frame in zip(wanted, frames, strict=True):
            self._record(source, frame)
        return frames

    def read_in_passes(
        self, source: Source, numbers: Sequence[str], optional: Sequence[str] = ()
    ) -> Frame | Stream:
        """As `read`, for an analysis that needs only `blocks()`: large Parquet stays on disk."""
        if self.reading.by is not None or not source.is_large_on_disk:
            return self.read(source, numbers, optional=optional)
        stream = Stream(source, self._request(source, numbers, optional=optional))
        self._record(source, stream)
        return stream

    def estimate(
        self, analyse: Analysis[Rows], cases: Iterable[Sequence[Rows]], name: str
    ) -> Results:
        """`analyse(frames, settings)` for each case and group, on the rows with no missing cell.

        A case is the frames of one analysis, in the order that `DataError.sample` counts them.
        `analyse` must pickle. `name` is the result that stands in for a group that fails.
        """
        jobs = [job for case in cases for job in self._split(case)]
        runner = self.settings.runner
        # One analysis may spread its own work; of several, each is one piece of work.
        settings = self.settings if len(jobs) == 1 else replace(self.settings, runner=Runner())
        size = max(1, len(jobs) // (PIECES_PER_WORKER * runner.workers))
        pieces = [[frames for _, frames in jobs[i : i + size]] for i in range(0, len(jobs), size)]
        label = "analyses" if len(jobs) > 1 else ""
        done = runner.map(partial(_attempt, analyse, settings), pieces, label)
        outcomes = (outcome for piece in done for outcome in piece)
        results: list[Result] = []
        for (group, frames), outcome in zip(jobs, outcomes, strict=True):
            if isinstance(outcome, DivcliError):
                self._locate(outcome, frames)
                if group is None or isinstance(outcome, UsageError):
                    raise outcome
                of = frames[0].columns[0] if len(frames[0].columns) == 1 else None
                warning = Caution(Code.GROUP_FAILED, " ".join(str(outcome).split("\n")))
                outcome = [settings.result(name, math.nan, math.nan, of=of, warnings=(warning,))]
            warnings = dict.fromkeys(warning for frame in frames for warning in frame.warnings)
            for result in outcome:
                results.append(replace(result, group=group or result.group).warned(*warnings))
        return Results(results)

    def report(
        self,
        results: Iterable[Result],
        settings: Mapping[str, Any] | None = None,
        *,
        alarm: str = "",
    ) -> None:
        """Write the results and finish. `settings` are the command's own, for the record.

        An `alarm` says that a limit of the user's was passed, and makes the exit code 3.
        """
        self._working.close()
        shared = {key: getattr(self.settings, key) for key in _RECORDED}
        filters = {"where": self.reading.where, "by": self.reading.by}
        given = {k: v for k, v in {**filters, **(settings or {})}.items() if v is not None}
        inputs = [{**it, "rows": len(it["rows"])} for it in self._inputs.values()]
        document = Document(self.command, inputs, shared | given, Results(results))
        self.destination.write_document(document)
        self._finish(document.results, alarm)

    def deliver(self, content: bytes, results: Iterable[Result]) -> None:
        """Write a command's own content, such as draws, and finish with the results' warnings."""
        self._working.close()
        self.destination.write(content)
        self._finish(Results(results), "")

    def _finish(self, results: Results, alarm: str) -> None:
        said = {(group_title(result), w): None for result in results for w in result.warnings}
        lost = [(title, w) for title, w in said if w.code is Code.GROUP_FAILED]
        doubts = [] if self.output.quiet else [pair for pair in said if pair not in set(lost)]
        for kind, pairs in (("warning", doubts), ("error", lost)):
            for title, warning in pairs[:MOST_WARNINGS_SHOWN]:
                tell(kind, f"{title + ': ' if title else ''}{warning.message} [{warning.code}]")
            if len(pairs) > MOST_WARNINGS_SHOWN:
                tell(kind, f"and {len(pairs) - MOST_WARNINGS_SHOWN:,} more; --json has them all.")
        if alarm and not self.output.quiet:
            tell("warning", alarm)
        if any(map(failed, results)):
            raise typer.Exit(FAILED)
        if alarm or (self.output.strict and said):
            raise typer.Exit(ALARMED)

    def _request(
        self,
        source: Source,
        numbers: Sequence[str],
        labels: Sequence[str] = (),
        optional: Sequence[str] = (),
    ) -> Request:
        # As with --by, a source without the column is not filtered, as long as another has it.
        conditions = [
            replace(condition, column=columns.find(source, condition.column))
            for condition in self._conditions
            if self._applies(condition.column, source)
        ]
        by = self._by(source)
        return Request(
            [*numbers, *optional], [*labels, *([by] if by else [])], optional, conditions
        )

    def _by(self, source: Source) -> str | None:
        by = self.reading.by
        return columns.find(source, by) if by is not None and self._applies(by, source) else None

    def _applies(self, column: str, source: Source) -> bool:
        anywhere = any(columns.has(other, column) for other in self._sources.values())
        return columns.has(source, column) or not anywhere

    def _record(self, source: Source, rows: Frame | Stream) -> None:
        known = self._inputs.get(source.name, {}).get("columns", [])
        used = list(dict.fromkeys([*known, *rows.columns]))
        self._inputs[source.name] = {"source": source.name, "rows": rows, "columns": used}

    def _split(self, case: Sequence[Any]) -> list[tuple[dict[str, str] | None, Sequence[Any]]]:
        if self.reading.by is None:
            return [(None, [rows.complete() for rows in case])]
        by = [self._by(self._sources[frame.source]) for frame in case]
        if not any(by):
            raise UsageError("--by does not apply to these sources.", "Leave it out.")
        name = next(filter(None, by))
        return [
            ({name: group.label}, [frame.complete() for frame in group.frames])
            for group in groups.split(case, by)
        ]

    def _locate(self, error: DivcliError, frames: Sequence[Frame | Stream]) -> None:
        """Turn the sample and row that the engine names into a file and a line."""
        if not isinstance(error, DataError) or (error.place and error.row is None):
            return
        if error.sample is None and error.row is None:
            error.place = " and ".join(
                dict.fromkeys(self._sources[it.source].title for it in frames)
            )
            return
        frame = frames[min(error.sample or 0, len(frames) - 1)]
        source = self._sources[frame.source]
        error.place = source.title if error.row is None else source.place(frame.position(error.row))


_RECORDED = ("confidence", "seed", "paper", "independent")


def _attempt(
    analyse: Analysis[Rows], settings: Settings, piece: Sequence[Sequence[Rows]]
) -> list[list[Result] | DivcliError]:
    outcomes: list[list[Result] | DivcliError] = []
    for frames in piece:
        try:
            outcomes.append(list(analyse(frames, settings)))
        except DivcliError as error:
            outcomes.append(error)
    return outcomes
