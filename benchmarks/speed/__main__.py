"""The table of docs/speed.md. To run some rows only: `python -m benchmarks.speed help pcs`."""

import sys

from benchmarks.speed import floor, peers, spreading, tables
from benchmarks.speed.timing import MissingPeer

ROWS = [
    *(floor.help, floor.spacing, floor.maxent, floor.discriminate, floor.reading, floor.groups),
    *(peers.fitdistrplus, peers.reliability, peers.censored),
    *(peers.alchemlyb, peers.bridgesampling, peers.pcs),
    *(tables.tables, tables.wide, tables.evidently),
    *(floor.growth, spreading.workers, spreading.overhead),
]
BY_NAME = {row.__name__: row for row in ROWS}

if unknown := set(sys.argv[1:]) - set(BY_NAME):
    sys.exit(f"no row named {', '.join(unknown)}; there are: {', '.join(BY_NAME)}")
print("| Work | Cost | Ratio | Target |\n|---|---|---|---|")
for name in sys.argv[1:] or BY_NAME:
    try:
        for cells in BY_NAME[name]():
            print(f"| {' | '.join(cells)} |", flush=True)
    except MissingPeer as peer:
        print(f"| {name} | skipped | {peer} is not installed | |")
