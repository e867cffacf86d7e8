"""Runs the examples in a page of the manual. `python -m tests.examples PAGE` renews their output.

In a `console` block, each `$ ` line is a command and what follows is its output, standard error
included. A line of `...` stands for any lines. `python` blocks are run too; `sh` blocks are not.
"""

import os
import re
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
NUMBER = re.compile(r"(-?\d[\d,]*\.?\d*(?:e[+-]?\d+)?)")
# Other versions of numpy, or other processors, may move a simulated figure a little: by at most
# this share, and this many units of its last digit. Tables show a standard error as 10 to 99 units.
SHARE, UNITS = 0.05, 20
ROUNDING = 1e-9  # the share that is allowed anyway, where every digit is shown


def run_page(page, folder):
    """The page with each command's output as it is now, and the outputs that no longer match."""
    (Path(folder) / "sample_data").symlink_to(ROOT / "sample_data")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": {**os.environ, "PATH": path}, "text": True}
    options |= {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    stale = []

    def command(found):
        words, shown = found.groups()
        actual = subprocess.run(["bash", "-c", words], **options).stdout
        if not matches(shown.splitlines(), actual.splitlines()):
            stale.append(f"$ {words}\nThe page shows:\n{shown}It prints:\n{actual}")
        elif "..." in shown.splitlines():
            return found[0]
        return f"$ {words}\n{actual}"

    def block(found):
        if found[1] == "console":
            return f"```console\n{COMMAND.sub(command, found[2])}```"
        done = subprocess.run([sys.executable, "-c", found[2]], **options)
        assert done.returncode == 0, done.stdout
        return found[0]

    return BLOCK.sub(block, Path(page).read_text()), stale


def matches(shown, actual):
    if shown and shown[0].strip() == "...":
        return any(matches(shown[1:], actual[skip:]) for skip in range(len(actual) + 1))
    if not shown or not actual:
        return not shown and not actual
    return _same_line(shown[0], actual[0]) and matches(shown[1:], actual[1:])


def _same_line(shown, actual):
    pieces = [NUMBER.split(" ".join(line.split())) for line in (shown, actual)]
    if pieces[0][::2] != pieces[1][::2]:
        return False
    return all(map(_same_number, *(line[1::2] for line in pieces)))


def _same_number(shown, actual):
    shown, actual = (Decimal(text.replace(",", "")) for text in (shown, actual))
    size, unit = float(max(abs(shown), abs(actual))), 10.0 ** shown.as_tuple().exponent
    return abs(shown - actual) <= max(min(SHARE * size, UNITS * unit), ROUNDING * size)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            Path(name).write_text(run_page(name, scratch)[0])
