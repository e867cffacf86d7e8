import numpy as np
import pytest
from scipy.stats import binom

import divcli
from divcli.analyses.columns import values_of
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.engine.tables.comparison import Columns
from divcli.engine.tables.data import DataTable
from divcli.engine.tables.history import Surprises
from divcli.engine.tables.nights import Nights
from tests.calibration import FALSE_ALARM


def night(rng, rows=400):
    """With a level of its own, far beyond chance."""
    site = rng.choice(3, rows, p=[0.4, 0.4, 0.2])
    size = rng.normal(site, 1)
    wait = np.exp(size / 2 + rng.normal(rng.normal(0, 0.25), 0.3, rows))
    return {"site": np.array(["a", "b", "c"])[site], "size": size, "wait": wait}


def unusual(results):
    return {it.of for it in results if it.details["unusual"]}


def fires(tonight, earlier):
    runs = np.repeat(np.arange(len(earlier)), [len(it["size"]) for it in earlier])
    history = {name: np.concatenate([it[name] for it in earlier]) for name in tonight}
    tables = [
        DataTable(
            {k: values_of(v, k) for k, v in it.items()}, Rows(np.empty((len(it["size"]), 0)), own)
        )
        for it, own in ((tonight, None), (history, runs))
    ]
    columns = Columns.of(tables, chosen=True).sides
    found = Surprises.of(Nights.of(tables, columns, Settings()), columns, 0.05, Settings())
    return max(*found.columns.values(), *found.pairs.values()) > found.limit


@pytest.mark.parametrize(("nights", "rows"), [(20, 200), (20, 25), (20, 2000), (4, 200)])
def test_an_ordinary_night_of_any_size_seldom_fires(nights, rows):
    rng, trials = np.random.default_rng(nights + rows), 40
    fired = sum(
        fires(night(rng, rows), [night(rng, rng.integers(100, 400)) for _ in range(nights)])
        for _ in range(trials)
    )
    assert binom.sf(fired - 1, trials, 0.06) > FALSE_ALARM


@pytest.fixture
def nights():
    rng = np.random.default_rng(0)
    return [night(rng) for _ in range(25)]


def test_a_change_of_unit_is_unusual_and_a_level_of_its_own_is_usual(nights):
    tonight, *earlier = nights
    results = divcli.compare(tonight | {"size": tonight["size"] * 10}, earlier, history=True)
    wait = results.get("kl", of="wait").details
    assert "size" in unusual(results)
    assert wait["surprise"] < results.get("kl", of="size").details["surprise"]
    assert 0.005 < wait["usual"] < wait["usual_high"]


def test_swapped_labels_of_equal_share_show_in_their_pairs(nights):
    tonight, *earlier = nights
    swapped = [{"a": "b", "b": "a"}.get(it, it) for it in tonight["site"]]
    joint = divcli.compare(tonight | {"site": swapped}, earlier, history=True).get("joint_kl")
    assert joint.details["unusual"]
    assert "site" in joint.details["unusual_pairs"][0]


def test_one_wild_night_in_the_history_does_not_hide_a_fault(nights):
    tonight, wild, *earlier = [*nights, *(night(np.random.default_rng(it)) for it in range(1, 5))]
    gaps = np.arange(400) % 5 == 0
    wild = wild | {"wait": np.full(400, np.nan)}
    assert fires(tonight | {"size": np.where(gaps, np.nan, tonight["size"])}, [wild, *earlier])


def test_a_short_history_says_what_can_be_claimed(nights):
    (warning,) = (
        it
        for it in divcli.compare(nights[0], nights[1:6], history=True)[0].warnings
        if "history" in it.message
    )
    assert (warning.code, "19 tables" in warning.message) == ("small_sample", True)
    with pytest.raises(divcli.DataError, match="one table"):
        divcli.compare(nights[0], nights[1], history=True)
