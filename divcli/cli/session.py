"""One run of a command: open, read, estimate, report."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self

import typer

from divcli.cli.cases import Analysis, Held, run_analyses
from divcli.cli.destination import Destination, printing_diverted
from divcli.cli.options import Estimation, Output, Reading, Spreading
from divcli.cli.reading.inputs import Inputs
from divcli.cli.verdict import conclude
from divcli.cli.wording import in_flags
from divcli.engine.result import Result, Results
from divcli.engine.runner import Runner, silent
from divcli.engine.settings import Settings
from divcli.parallel import open_executor
from divcli.report.document import Document
from divcli.report.terminal import Bars, is_terminal

RECORDED = ("confidence", "seed", "paper", "independent")


class Session(Inputs):
    """Use as `with Session(...) as session:`, around everything that a command does."""

    def __init__(
        self,
        command: str,
        reading: Reading | None,
        estimation: Estimation | None,
        spreading: Spreading | None,
        output: Output,
    ) -> None:
        estimation = estimation or Estimation()
        self.command, self.output = command, output
        self.destination = Destination(output, estimation.plot)
        super().__init__(reading or Reading(), self.destination.protect)
        self.settings = Settings(
            estimation.confidence,
            estimation.seed,
            estimation.paper,
            self.reading.independent,
            self.destination.wants_curves,
        )
        self._spreading = spreading or Spreading(jobs=1)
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

    def estimate(
        self, analyse: Analysis[Held], cases: Iterable[Sequence[Held]], name: str
    ) -> Results:
        """`analyse(frames, settings)` for each case and group, on the rows with no missing cell.

        A case is the frames of one analysis, in the order that `DataError.sample` counts them.
        `analyse` must pickle. `name` is the result that stands in for a group that fails.
        """
        return run_analyses(analyse, cases, name, self, self.settings)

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
        shared = {key: getattr(self.settings, key) for key in RECORDED}
        filters = {"where": self.reading.where, "by": self.reading.by, **self.reading.sampling}
        given = {k: v for k, v in {**filters, **(settings or {})}.items() if v is not None}
        document = Document(
            self.command, self.described(), shared | given, Results(in_flags(results))
        )
        self.destination.write_document(document)
        raise typer.Exit(conclude(document.results, alarm, self.output))

    def deliver(self, content: bytes, results: Iterable[Result]) -> None:
        """Write a command's own content, such as draws, and finish with the results' warnings."""
        self._working.close()
        self.destination.write(content)
        raise typer.Exit(conclude(Results(in_flags(results)), "", self.output))
