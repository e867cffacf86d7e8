"""Options convert as they would through Typer, and a sound command line doesn't load pydantic."""

import functools
import subprocess
import sys

import pytest

from divcli.cli import options, shortcut
from divcli.cli.app import COMMANDS, parser

VALUES = "3", "0.5", "-1", "1e3", "nan", "", "json", "JSON", "multistate", "kJ/mol", "é"


def outcomes(name):
    command = parser(name)
    sources = ["a.csv" for it in command.params if it.required and not it.opts[0].startswith("-")]
    lines = [[], sources]
    for it in command.params:
        if getattr(it, "is_flag", False):
            lines += [[*sources, flag] for flag in (*it.opts, *it.secondary_opts)]
        elif it.opts[0].startswith("-"):
            lines += [[*sources, it.opts[0], "2", it.opts[0], value] for value in VALUES]
    for line in lines:
        try:
            yield line, command.invoke(command.make_context(name, list(line)))
        except Exception as error:
            yield line, error.format_message()


@pytest.mark.parametrize("name", COMMANDS)
def test_values_and_errors_are_typers(name, monkeypatch):
    spread = options.with_groups

    def echo(command):
        return functools.wraps(spread(command))(lambda **given: repr(given))

    monkeypatch.setattr(options, "with_groups", echo)
    ours = list(outcomes(name))
    monkeypatch.setattr(shortcut, "convert_directly", lambda *_: None)
    assert ours == list(outcomes(name))


def test_a_sound_line_needs_no_pydantic():
    script = (
        "import sys; from divcli.cli.app import parser\n"
        "line = 'a b --bridge multistate --temperature 300 --where t>1 --discard auto --header'\n"
        "parser('bridge').make_context('bridge', line.split())\n"
        "assert 'pydantic' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
