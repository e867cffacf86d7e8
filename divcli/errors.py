"""The one family of errors. Each gives a cause, a place where there is one, and a remedy."""

from divcli.remedies import Wording, worded


class DivcliError(Exception):
    """The input or the analysis failed. Every error that divcli raises on purpose is one."""

    def __init__(self, cause: str, remedy: str = "", *, place: str = "") -> None:
        self._templates = cause, remedy
        self.cause, self.remedy, self.place = worded(cause), worded(remedy), place
        super().__init__(self.cause)

    def reword(self, wording: Wording) -> None:
        """Put the options that it names in a front end's words, for good."""
        cause, remedy = (worded(template, wording) for template in self._templates)
        self.cause, self.remedy = self._templates = cause, remedy

    def add_remedy(self, remedy: str) -> None:
        """Put a likelier way out before its own."""
        cause, own = self._templates
        self._templates = cause, f"{remedy}\n{own}"
        self.remedy = worded(self._templates[1])

    def __str__(self) -> str:
        first = f"{self.place}: {self.cause}" if self.place else self.cause
        return f"{first}\n{self.remedy}" if self.remedy else first


class UsageError(DivcliError, ValueError):
    """The options are out of range or contradict each other, whatever the data."""


class DataError(DivcliError, ValueError):
    """The data can't be read, or can't be analysed as asked.

    `sample` says which of an estimator's samples is at fault and `row` which of its rows, both
    from 0. The command line turns them into a file and a line.
    """

    column: str | None = None  # that was to hold numbers, if the fault is that it doesn't

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *,
        place: str = "",
        sample: int | None = None,
        row: int | None = None,
    ) -> None:
        super().__init__(cause, remedy, place=place or ("" if row is None else f"index {row}"))
        self.sample = sample
        self.row = row

    def relocate(self, sample: int | None, row: int | None) -> None:
        """Restate the place, for a caller whose samples or rows are not the estimator's."""
        self.sample, self.row = sample, row
        if row is not None:
            self.place = f"index {row}"


class PluginError(DivcliError):
    """The user's density or simulator could not be loaded, failed, or gave unusable values."""
