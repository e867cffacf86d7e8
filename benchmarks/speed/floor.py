"""The commands beside what any Python program must spend: importing, reading and sorting."""

from benchmarks.speed.files import gamma_file
from benchmarks.speed.timing import divcli, python, side_by_side

FLOOR = """
import sys, numpy, scipy.special, typer, pyarrow.parquet
for path in sys.argv[1:]:
    column = pyarrow.parquet.ParquetFile(path).read(["x"])["x"].combine_chunks()
    numpy.sort(numpy.from_dlpack(column))
"""
READ_CSV = "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])"
READER = """
import sys
from divcli.readers.source import Request, Source
source = Source(sys.argv[1])
source.read(Request(source.numeric))
"""
LARGE, HUGE = 10**7, 10**8


def ratio(work, ours, base, target, of="the floor"):
    return work, f"{ours.seconds:.2f} s", f"{ours.seconds / base.seconds:.2f} × {of}", target


def sides(command, rows):
    return [gamma_file(rows, shape=shape) for shape in (2.0, 2.2)[: 1 + (command == "kl-spacing")]]


def beside_floor(command, rows, rounds=5):
    files = sides(command, rows)
    return side_by_side(divcli(command, *files), python(FLOOR, *files), rounds=rounds)


def help():
    commands = divcli("--help"), divcli("warp-u", "--help"), python("import typer")
    top, command, typer = side_by_side(*commands, rounds=31)
    yield ratio("`--help`", top, typer, "1.3", "importing typer")
    yield ratio("`warp-u --help`", command, typer, "1.3", "importing typer")


def spacing():
    yield ratio("`kl-spacing`, 1,000 rows", *beside_floor("kl-spacing", 1000, 15), "1.5")
    ours, floor = beside_floor("kl-spacing", LARGE)
    yield ratio("`kl-spacing`, 10⁷ a side", ours, floor, "1.5")
    yield (
        "its peak memory",
        f"{ours.megabytes:.0f} MB",
        f"{ours.megabytes / 160:.2f} × the data",
        "3",
    )


def maxent():
    yield ratio("`maxent`, 10⁷ values", *beside_floor("maxent", LARGE), "3")


def discriminate():
    yield ratio("`discriminate`, 10⁷ values", *beside_floor("discriminate", LARGE), "5")


def reading():
    path = gamma_file(LARGE, "csv", groups=100)
    commands = python(READER, path), divcli("inspect", path, "-c", "x"), python(READ_CSV, path)
    reader, inspect, arrow = side_by_side(*commands, rounds=7)
    yield ratio("Reading a CSV of 10⁷ rows", reader, arrow, "1.3", "`read_csv`")
    yield ratio("`inspect` on it, with its sort and statistics", inspect, arrow, "", "`read_csv`")


def groups():
    def command(count):
        files = (gamma_file(200 * count, shape=shape, groups=count) for shape in (2.0, 2.2))
        return divcli("kl-spacing", *files, "--by", "group", "--json", "--jobs", 1)

    many, few = side_by_side(command(10_000), command(1000), rounds=3)
    yield ratio("`--by`, 10,000 groups of 200", many, few, "10", "1,000 groups")


def growth():
    """Ten times the rows may cost 10·8/7 = 11.4 times as much, if the cost is n log n."""
    for command in ("kl-spacing", "maxent", "discriminate"):
        runs = (divcli(command, *sides(command, rows)) for rows in (HUGE, LARGE))
        huge, large = side_by_side(*runs, rounds=3)
        yield ratio(f"`{command}`, 10⁸ values", huge, large, "11.4", "that for 10⁷ values")
        memory = f"{huge.megabytes / large.megabytes:.2f} × that for 10⁷ values"
        yield (
            "its peak memory",
            f"{huge.megabytes:.0f} MB",
            memory,
            "1" if command == "maxent" else "11.4",
        )
