import numpy as np
import pytest

from divcli.analyses.columns import values_of
from divcli.engine.tables.bookkeeping import purpose_of

N = 400
RNG = np.random.default_rng(0)
WAITS = RNG.lognormal(size=N)


def purpose(name, x, y=None, is_tally=False):
    return purpose_of(name, [values_of(it, name) for it in (x, x if y is None else y)], is_tally)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("row", np.arange(N), "identifier"),
        ("ticket", RNG.permutation(N) + 5000, "identifier"),
        ("customerId", RNG.integers(0, 10**9, N), "identifier"),
        ("token", [f"k{i}" for i in range(N)], "identifier"),
        ("day", np.full(N, 3), "clock"),
        ("seen", ["2026-03-01 10:00:00"] * N, "clock"),
        ("seen", np.datetime64("2026-03-01T10") + np.arange(N).astype("m8[s]"), "clock"),
        ("created_at", 1.7e9 + 1e5 * RNG.random(N), "clock"),
        ("time", WAITS.cumsum(), "clock"),
        ("wait_time", WAITS, None),
        ("wait_time", np.sort(RNG.normal(size=N)), None),
        ("store_id", RNG.integers(0, 12, N), None),
        ("bytes", RNG.integers(0, 10**9, N), None),
        ("hour", np.sort(RNG.integers(0, 24, N)), None),
        ("grade", np.sort(RNG.choice(list("ABC"), N)), None),
    ],
)
def test_identifiers_and_clocks_are_told_from_measurements(name, values, expected):
    assert purpose(name, values) == expected


def test_a_fault_in_one_table_does_not_hide_its_column():
    assert purpose("site", [f"garbage {i}" for i in range(N)], ["north", "south"] * N) is None
    assert purpose("air_time", WAITS * 1e-3 + 2e9, WAITS) is None
    assert purpose("size", np.arange(N), RNG.integers(0, 50, N)) is None


def test_the_values_of_a_tally_are_no_identifiers():
    assert purpose("hours", np.arange(N), is_tally=True) is None
