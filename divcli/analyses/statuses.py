"""What the words and codes of a status column say of each unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from divcli.engine.arrays import Integers
from divcli.engine.phrases import abridged
from divcli.errors import DataError
from divcli.remedies import Option


class Status(IntEnum):
    """The first three are the side of its value on which a life lies."""

    LEFT = -1
    FAILED = 0
    RIGHT = 1
    INTERVAL = 2


_WORDS = {
    Status.FAILED: "f fail fails failed failure failures exact event observed uncensored complete "
    "dead death died broken broke detect detected =",
    Status.RIGHT: "s c cens censor censored suspend suspended suspension suspensions right "
    "rightcensored rc running alive survived survivor surviving survival working operating "
    "unfailed notfailed runout withdrawn >",
    Status.LEFT: "left leftcensored lc nd nondetect notdetected bdl <",
    Status.INTERVAL: "interval intervalcensored ic",
}
WORDS = {word: status for status, words in _WORDS.items() for word in words.split()}
YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}


@dataclass(frozen=True)
class StatusColumn:
    """Row i holds `labels[codes[i]]`. `option` is the one that named the column."""

    option: str
    codes: Integers
    labels: Sequence[str]

    def statuses(self, failed: Sequence[str]) -> Integers:
        """Each row's `Status`. If any labels are named as `failed`, all others are survivors."""
        labels = list(map(plain, self.labels))
        meanings = self._named(labels, failed) if failed else self._meanings(labels)
        unknown = np.array([it not in meanings for it in labels])[self.codes]
        if unknown.any():
            raise self._unknown(int(unknown.argmax()), labels)
        return np.array([meanings.get(it, 0) for it in labels], np.int64)[self.codes]

    def _named(self, labels: Sequence[str], failed: Sequence[str]) -> dict[str, Status]:
        named = list(map(plain, failed))
        for value, label in zip(failed, named, strict=True):
            if label not in labels:
                raise DataError(
                    f"no row has the status {value!r}. The statuses are {self._found}.",
                    f"Give {Option('failed')} those that mean a failure.",
                    sample=0,
                )
        return {it: Status.FAILED if it in named else Status.RIGHT for it in labels}

    def _meanings(self, labels: Sequence[str]) -> dict[str, Status]:
        """F is "false" among answers, and "failed" among statuses."""
        if self.option == "status" or {*labels} <= WORDS.keys():
            return WORDS
        yes, no = Status.FAILED, Status.RIGHT
        yes, no = (no, yes) if self.option == "censored" else (yes, no)
        answers = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
        return answers if answers.keys() & {*labels} - {"f"} else WORDS

    def _unknown(self, row: int, labels: Sequence[str]) -> DataError:
        label = self.labels[self.codes[row]][:60]
        cause = f"{label!r} is not a known status."
        if self.option != "status" and labels[self.codes[row]][:1].isdigit():
            cause = (
                f"{label} is neither 0 nor 1, so it does not say whether the row is {self.option}."
            )
        column = "" if self.option == "status" else f"Give the column as {Option('status')}. "
        return DataError(
            f"{cause} The statuses are {self._found}.",
            f"{column}Name each one that means a failure with {Option('failed')}; all others are "
            "then survivors. Or write them as Failed, Suspended, Left and Interval.",
            sample=0,
            row=row,
        )

    @property
    def _found(self) -> str:
        return abridged([repr(it[:60]) for it in self.labels if it])


def plain(label: str) -> str:
    """Without case, spaces or marks; and a number as its shortest spelling."""
    try:
        return f"{float(label.replace(',', '.')):.15g}"
    except ValueError:
        return re.sub(r"[\s_.-]", "", label.casefold())
