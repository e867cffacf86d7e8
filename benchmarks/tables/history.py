"""`compare --history` on real days of flights: false alarms, and planted faults that are caught.

python -m benchmarks.tables.history FLIGHTS [--replications R] [--nights K]

FLIGHTS is the table `flights` of Hadley Wickham's nycflights13, as CSV or Parquet. Each trial takes
a random day and K others. It runs the test for an unusual night alone, without the divergences.
"""

import argparse
from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Labels
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.engine.tables.comparison import Columns
from divcli.engine.tables.data import DataTable, taken
from divcli.engine.tables.history import Surprises
from divcli.engine.tables.nights import Nights
from divcli.readers.source import Request, Source

FEW = ["dep_delay", "arr_delay", "air_time", "distance", "carrier", "origin"]


def scaled(name, factor):
    return lambda table, rng: {name: table[name] * factor}


def swapped(name, a, b):
    def fault(table, rng):
        names = [{a: b, b: a}.get(it, it) for it in table[name].values]
        return {name: replace(table[name], values=names)}

    return fault


def emptied(name):
    def fault(table, rng):
        values, gone = table[name], rng.random(len(table[name])) < 0.2
        if isinstance(values, Labels):
            return {name: replace(values, codes=np.where(gone, -1, values.codes))}
        return {name: np.where(gone, np.nan, values)}

    return fault


def shuffled(name):
    return lambda table, rng: {name: taken(table[name], rng.permutation(len(table[name])))}


FAULTS = {
    "None": lambda table, rng: {},
    "Distance in km": scaled("distance", 1.609344),
    "Air time in hours": scaled("air_time", 1 / 60),
    "Departure delay in seconds": scaled("dep_delay", 60),
    "Carriers UA and B6 swapped": swapped("carrier", "UA", "B6"),
    "Origins EWR and JFK swapped": swapped("origin", "EWR", "JFK"),
    "A fifth of the distances missing": emptied("distance"),
    "A fifth of the carriers missing": emptied("carrier"),
    "Air time shuffled": shuffled("air_time"),
    "Arrival delay shuffled": shuffled("arr_delay"),
}


def fires(tonight, history, days):
    tables = [
        DataTable(it, Rows(np.empty((len(it["distance"]), 0)), runs))
        for it, runs in ((tonight, None), (history, days))
    ]
    columns = Columns.of(tables, chosen=False).sides
    nights = Nights.of(tables, columns, Settings())
    found = Surprises.of(nights, columns, 0.05, Settings())
    return max(*found.columns.values(), *found.pairs.values()) > found.limit


def trial(flights, days, names, nights, fault, rng):
    today, *others = rng.choice(np.unique(days), nights + 1, replace=False)
    earlier = np.isin(days, others)
    tonight, history = (
        {name: taken(flights[name], np.flatnonzero(rows)) for name in names}
        for rows in (days == today, earlier)
    )
    return fires(tonight | fault(tonight, rng), history, days[earlier])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flights")
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--nights", type=int, default=28)
    parser.add_argument("--case", default="", help="only the faults whose name has this text")
    options = parser.parse_args()
    source = Source(options.flights)
    frame = source.read(Request(source.numeric, sorted({*source.columns} - {*source.numeric})))
    flights, days = (
        {**frame.numbers, **frame.labels},
        (frame["month"] * 32 + frame["day"]).astype(int),
    )
    print("| Fault | All columns | Six columns |\n|---|---|---|")
    for seed, (name, fault) in enumerate(FAULTS.items()):
        if options.case not in name:
            continue
        rates = [
            np.mean(
                [
                    trial(
                        flights,
                        days,
                        names,
                        options.nights,
                        fault,
                        np.random.default_rng([seed, it]),
                    )
                    for it in range(options.replications)
                ]
            )
            for names in (source.columns, FEW)
        ]
        print(f"| {name} | {rates[0]:.1%} | {rates[1]:.1%} |", flush=True)


if __name__ == "__main__":
    main()
