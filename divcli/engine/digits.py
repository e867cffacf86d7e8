"""Numbers as text, with the digits that their standard error supports."""

import math

# With no error to go by, six significant digits; and never more than a double holds.
EXACT_DIGITS = 6
MOST_DIGITS = 15


def rounded(value: float | None, error: float = 0.0) -> str:
    """`value` down to the second significant digit of `error`."""
    if value is None or math.isnan(value):
        return "n/a"
    if math.isinf(value) or not 0 < error < math.inf:
        return f"{value + 0.0:.{EXACT_DIGITS}g}"
    last = math.floor(math.log10(error)) - 1
    first = math.floor(math.log10(max(abs(value), error)))
    last = max(last, first - MOST_DIGITS + 1)
    if -6 < first < 9:
        return f"{round(float(value), -last) + 0.0:.{max(-last, 0)}f}"
    return f"{value:.{first - last}e}"
