"""The one family of errors. Each gives a cause, a place where there is one, and a remedy."""


class DivcliError(Exception):
    """The input or the analysis failed. Every error that divcli raises on purpose is one."""

    def __init__(self, cause: str, remedy: str = "", *, place: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.place = place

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


class PluginError(DivcliError):
    """The user's density or simulator could not be loaded, failed, or gave unusable values."""
