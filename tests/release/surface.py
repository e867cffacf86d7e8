"""What programs can rely on: flags, exit codes, output fields and the Python API.

`python -m tests.release.surface > tests/release/COMMIT.json`, in a release's checkout, records it.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import typer

import divcli
from divcli.cli.app import COMMANDS, parser

ROOT = Path(__file__).parents[2]
FILES = {
    "forward.csv": "work\n" + "".join(f"{1 + (i * 7 % 40) / 20}\n" for i in range(40)),
    "reverse.csv": "work\n" + "".join(f"{(i * 7 % 40) / 20 - 2.5}\n" for i in range(40)),
    "moments.csv": "order,value\n1,0.5\n2,0.3\n",
    "sites.csv": "site,x\n" + "".join(f"{'ab'[i % 2]},{i * 37 % 101}\n" for i in range(100)),
}
FIRST = "sample_data/posterior.csv --density sample_data/posterior.py:log_density"
SECOND = "sample_data/posterior_drift.csv --density sample_data/posterior.py:with_drift"
LINES = [
    "kl-spacing sample_data/queue_real.csv sample_data/queue_bad.csv --fail-above 0.02",
    "kl-spacing sample_data/queue_real.csv sample_data/queue_good.csv --support 0 20",
    "kl-spacing sample_data/aircondit.csv --against gamma(1,100) --paper",
    "entropy sample_data/aircondit.csv --strict",
    "entropy sample_data/aircondit.csv --paper",
    "entropy sites.csv --by site --where x>3",
    "entropy sites.csv -c absent",
    "entropy sites.csv --confidence 2",
    "bridge sample_data/benzene",
    "bridge forward.csv reverse.csv --work --kt 2",
    f"bridge {FIRST}",
    f"warp-u {FIRST} {SECOND} --components 3",
    f"warp-sample {FIRST} --components 3 --draws 200 --chains 2 -o draws.csv",
    "discriminate sample_data/aircondit.csv --truth gamma(1,100)",
    "discriminate sample_data/life_test.csv --censored running",
    "pcs --truth weibull(2,1) -n 20 --target 0.6 --replications 200",
    "maxent sample_data/queue_real.csv --exceed 30 --at 5",
    "maxent sample_data/gbm_levels.parquet",
    "maxent --from-moments moments.csv --basis power --support 0 1",
    "mlmc sample_data/gbm_levels.parquet --tolerance 1e-5",
    "mlmc --simulate sample_data/gbm.py:simulate --tolerance 1e-2 --samples run",
    "inspect sample_data/life_test.csv",
]


def flags(command):
    """Each spelling of each option, with what it takes; and the arguments, by position."""
    found, position, command = {}, 0, parser(command)
    for it in command.params:
        usage = it.get_help_record(typer.Context(command))[0]
        takes = {
            "values": 0 if getattr(it, "is_flag", False) else it.nargs,
            "repeats": it.multiple,
            "required": it.required,
            "default": json.loads(json.dumps(it.default, default=str)),
            "choices": sorted(re.findall(r"[a-z+\d]+(?=\|)|(?<=\|)[a-z+\d]+", usage)),
        }
        if it.opts[0].startswith("-"):
            found |= dict.fromkeys([*it.opts, *it.secondary_opts], takes)
        else:
            found[f"argument {(position := position + 1)}"] = takes
    return found


def prepare(folder):
    """Lay out the files that `LINES` read."""
    (Path(folder) / "sample_data").symlink_to(ROOT / "sample_data")
    for name, text in FILES.items():
        (Path(folder) / name).write_text(text)


def fields(value, path=""):
    """The path and JSON type of every value that is not null. A result goes by its name."""
    if isinstance(value, dict):
        path += f"[{value['name']}]" if "estimate" in value else ""
        return {it for key, item in value.items() for it in fields(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}: list", *(it for item in value for it in fields(item, path))}
    kinds = {bool: "boolean", int: "number", float: "number", str: "text"}
    return set() if value is None else {f"{path}: {kinds[type(value)]}"}


def signature(name):
    """A function's or a constructor's parameters: each one's place, if it has one, and default."""
    parameters = inspect.signature(getattr(divcli, name)).parameters.values()
    return {
        it.name: {
            "place": None if it.kind is it.KEYWORD_ONLY else place,
            "default": "required" if it.default is it.empty else repr(it.default),
        }
        for place, it in enumerate(parameters)
    }


def members(name):
    """A class's public attributes, and the classes that it is a kind of."""
    kind = getattr(divcli, name)
    if not isinstance(kind, type):
        return []
    own = [it.name for it in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    methods = [it for it in dir(kind) if not it.startswith("_")]
    return sorted({*own, *methods, *(base.__name__ for base in kind.__mro__)})


def _outcome(line, *more):
    words = [sys.executable, "-m", "divcli", *line.split(), *more]
    return subprocess.run(words, capture_output=True, text=True)


def _record():
    schema = json.loads((Path(divcli.__file__).parent / "schema.json").read_text())
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        prepare(folder)
        runs = {line: _outcome(line, "--json") for line in LINES}
        header = _outcome("entropy sites.csv", "--format", "csv").stdout.splitlines()[0]
    return {
        "flags": {command: flags(command) for command in COMMANDS},
        "lines": {
            line: {"code": it.returncode, "fields": sorted(fields(json.loads(it.stdout or "{}")))}
            for line, it in runs.items()
        },
        "csv_header": header,
        "warnings": schema["$defs"]["warning"]["properties"]["code"]["enum"],
        "api": {it: {"parameters": signature(it), "members": members(it)} for it in divcli.__all__},
    }


if __name__ == "__main__":
    sections = [
        f' "{name}": '
        + (
            "{\n"
            + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in it.items())
            + "\n }"
            if isinstance(it, dict)
            else json.dumps(it)
        )
        for name, it in _record().items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
