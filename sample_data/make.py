"""Writes the simulated files in this folder. README.md says what each is."""

from pathlib import Path

import gbm
import numpy as np
import pyarrow as pa
from posterior import DAYS, NOISE, SPEEDS
from pyarrow import parquet

HERE = Path(__file__).parent
CUSTOMERS = 20_000
MINUTES_APART, SERVICE_MINUTES = 10.0, 6.0
FREQUENCIES = np.arange(0.5, 30_000) * 1.5 / 30_000  # the prior's range, finely cut


def queue_waits(rng, service):
    """Each customer's wait for one server, by Lindley's recursion, with Poisson arrivals."""
    walk = np.cumsum(service - rng.exponential(MINUTES_APART, len(service)))
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def write_queues():
    """Real service times vary little. The bad simulator has their mean, but is exponential."""
    rng = np.random.default_rng(0)
    for name, shape in {"real": 4, "good": 4, "bad": 1}.items():
        waits = queue_waits(rng, rng.gamma(shape, SERVICE_MINUTES / shape, CUSTOMERS))
        np.savetxt(HERE / f"queue_{name}.csv", waits.round(2), "%g", header="wait", comments="")


def write_replications():
    """Twenty days, each with its own demand, and two simulators' runs. All start with no queue."""
    rng, runs, customers = np.random.default_rng(1), 20, 600
    for name, label, minutes in (
        ("days", "day", 6.0),
        ("night", "rep", 6.0),
        ("drift", "rep", 7.5),
    ):
        means = minutes * rng.lognormal(0, 0.08, runs)
        waits = np.array([queue_waits(rng, rng.gamma(4, mean / 4, customers)) for mean in means])
        rows = np.column_stack(
            [np.tile(np.arange(1, runs + 1), customers), waits.T.ravel().round(1)]
        )
        path = HERE / f"runs_{name}.csv"
        np.savetxt(path, rows, "%g", delimiter=",", header=f"{label},wait", comments="")


def linear_posteriors(drift):
    """Given the frequency the model is linear: its log evidence, mean and covariance at each."""
    days = DAYS - DAYS.mean()
    phase = 2 * np.pi * FREQUENCIES[:, None] * days
    columns = [np.cos(phase), np.sin(phase), np.broadcast_to(days, phase.shape)]
    design = np.stack(columns[: 2 + drift], axis=2) / NOISE
    prior = np.array([5.0, 5.0, 1.0])[: 2 + drift] ** 2
    covariance = np.linalg.inv(design.mT @ design + np.diag(1 / prior))
    pull = SPEEDS / NOISE @ design
    mean = np.einsum("fij,fj->fi", covariance, pull)
    misfit = np.sum((SPEEDS / NOISE) ** 2) - (mean * pull).sum(axis=1)
    volume = np.linalg.slogdet(covariance)[1] - np.log(prior).sum()
    return (volume - misfit - len(DAYS) * np.log(2 * np.pi * NOISE**2)) / 2, mean, covariance


def exact_log_evidence(drift):
    return np.logaddexp.reduce(linear_posteriors(drift)[0]) - np.log(len(FREQUENCIES))


def posterior_draws(n, drift, rng):
    log_evidence, mean, covariance = linear_posteriors(drift)
    weights = np.exp(log_evidence - log_evidence.max())
    cells = rng.choice(len(FREQUENCIES), n, p=weights / weights.sum())
    frequency = FREQUENCIES[cells] + rng.uniform(-0.5, 0.5, n) * 1.5 / len(FREQUENCIES)
    noise = np.linalg.cholesky(covariance[cells]) @ rng.standard_normal((n, 2 + drift, 1))
    return np.column_stack([frequency, mean[cells] + noise[:, :, 0]])


def write_posteriors():
    rng = np.random.default_rng(4)
    plain, drifting, spare = (posterior_draws(3000, drift, rng) for drift in (False, True, False))
    alias = np.digitize(spare[:, 0], [0.5, 1.0])
    pilot = np.concatenate([spare[alias == mode][:100] for mode in range(3)])
    for name, draws in (("posterior", plain), ("posterior_drift", drifting), ("pilot", pilot)):
        header = ",".join(["frequency", "cosine", "sine", "drift"][: draws.shape[1]])
        np.savetxt(HERE / f"{name}.csv", draws, "%.6g", ",", header=header, comments="")


def write_life_test():
    """Lives are weibull(1.8, 2400), whose B10 is 687 hours. Three rigs ran for different times."""
    rng = np.random.default_rng(0)
    lives = np.rint(2400 * rng.weibull(1.8, 60))
    stops = np.tile([1500, 2000, 2500], 20)
    rows = [
        f"{min(life, stop):.0f},{life > stop:d}"
        for life, stop in zip(lives.tolist(), stops.tolist(), strict=True)
    ]
    (HERE / "life_test.csv").write_text("\n".join(["hours,running", *rows, ""]))


def write_inspections():
    """Lives are weibull(2, 30) months, whose B10 is 9.7. Cracks are sought every six months."""
    lives, visits = 30 * np.random.default_rng(0).weibull(2, 150), np.arange(6, 37, 6)
    counts = np.bincount(visits.searchsorted(lives))
    rows = map("{},{},{}".format, ["", *visits], [*visits, ""], counts)
    (HERE / "inspections.csv").write_text("\n".join(["last_ok,found,parts", *rows, ""]))


def orders(rng, night):
    """A night's deliveries. Its traffic and its share of express orders are its own."""
    n, traffic = rng.poisson(600), rng.lognormal(0, 0.12)
    depot = rng.choice(3, n, p=[0.5, 0.3, 0.2])
    express = rng.random(n) < rng.beta(12, 28)
    km = rng.gamma(3, np.array([1.5, 2.5, 4.0])[depot])
    minutes = (12 - 6 * express + 2.5 * km * traffic) * rng.lognormal(0, 0.15, n)
    seconds = np.sort(rng.integers(0, 6 * 3600, n)).astype("m8[s]")
    return {
        "order_id": 1000 * night + np.arange(n),
        "placed_at": (np.datetime64("2026-03-01T18") + np.timedelta64(night, "D") + seconds).astype(
            str
        ),
        "depot": np.array(["centre", "north", "airport"])[depot],
        "express": express,
        "km": km.round(1),
        "minutes": minutes.round(),
        "price": rng.lognormal(3.2, 0.5, n).round(2),
        "rating": np.where(rng.random(n) < 0.4, np.nan, 1 + rng.binomial(4, 0.8, n)),
    }


def write_orders():
    """In the faulty night, a fifth of the prices are lost, and the minutes are other orders'."""
    rng = np.random.default_rng(8)
    *earlier, tonight, faulty = (orders(rng, night) for night in range(30))
    faulty["price"][rng.random(len(faulty["price"])) < 0.2] = np.nan
    faulty["minutes"] = rng.permutation(faulty["minutes"])
    nights = [{"night": np.full(len(it["km"]), i + 1), **it} for i, it in enumerate(earlier)]
    history = pa.concat_tables(map(pa.table, nights))
    parquet.write_table(history, HERE / "orders_history.parquet", compression="zstd")
    for name, table in (("tonight", tonight), ("faulty", faulty)):
        cells = zip(*(it.tolist() for it in table.values()), strict=True)
        rows = (
            ",".join(f"{it:g}" if isinstance(it, float) else str(it) for it in row) for row in cells
        )
        text = "\n".join([",".join(table), *rows, ""])
        (HERE / f"orders_{name}.csv").write_text(text.replace("nan", ""))


def write_gbm_levels():
    rng, parts = np.random.default_rng(6), []
    for level, n in enumerate([50_000, 5000, 2000, 800, 300, 100]):
        fine, coarse, cost = gbm.simulate(level, n, rng)
        columns = {
            "level": np.full(n, level, np.int8),
            "fine": pa.array(fine, pa.float32()),
            "coarse": pa.nulls(n, pa.float32())
            if coarse is None
            else pa.array(coarse, pa.float32()),
            "cost": np.full(n, cost, np.int16),
        }
        parts.append(pa.table(columns))
    parquet.write_table(
        pa.concat_tables(parts), HERE / "gbm_levels.parquet", use_dictionary=["level", "cost"]
    )


if __name__ == "__main__":
    write_queues()
    write_replications()
    write_posteriors()
    write_life_test()
    write_inspections()
    write_orders()
    write_gbm_levels()
    print("Exact log evidences:", exact_log_evidence(drift=False), exact_log_evidence(drift=True))
