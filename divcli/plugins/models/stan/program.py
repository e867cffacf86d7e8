"""A Stan program's text and data, and as much of its structure as divcli needs."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from divcli.errors import PluginError, UsageError

DEEPEST = 20  # files that include each other
NAME = r"[A-Za-z]\w*"
_SILENT = r'//[^\n]*|/\*.*?\*/|"[^"\n]*"'
_CONTROL = r"\s*(?:[{};]|else\b|(?:for|if|while|profile)\s*(?=\())"


@dataclass(frozen=True)
class Statement:
    """A declaration or a simple statement, without comments, and where it stands in the program."""

    text: str
    start: int
    end: int


@dataclass(frozen=True)
class ProgramBlock:
    start: int  # just inside its brace
    end: int
    statements: list[Statement]


def read_program(path: str, depth: int = 0) -> str:
    """With the files that it includes, so that it can be sent to a worker."""
    if depth > DEEPEST:
        raise PluginError("it includes itself.", "Mend the program.", place=path)

    def included(found: re.Match[str]) -> str:
        return read_program(str(Path(path).parent / found[1]), depth + 1) if found[1] else found[0]

    pattern = rf'{_SILENT}|#include\s+["<]?([^\s">]+)[">]?'
    return re.sub(pattern, included, _text(path), flags=re.DOTALL)


def read_data(data: Any) -> dict[str, Any]:
    """From a JSON file's path, or from a mapping of numbers and arrays."""
    if data is None or isinstance(data, Mapping):
        return {
            key: it.tolist() if hasattr(it, "tolist") else it for key, it in (data or {}).items()
        }
    remedy = "Give a JSON file with an entry for each variable of the data block."
    if not isinstance(data, str | os.PathLike):
        raise UsageError(f"a {type(data).__name__} can't be a Stan program's data.", remedy)
    try:
        found = json.loads(_text(path := os.fsdecode(data)))
    except (ValueError, RecursionError) as error:
        raise PluginError(f"it is not JSON ({error}).", remedy, place=path) from None
    if not isinstance(found, dict):
        raise PluginError("it holds no JSON object.", remedy, place=path)
    return found


def blocks(program: str) -> dict[str, ProgramBlock]:
    """By name, such as "transformed parameters". The program must be one that Stan accepts."""
    code = re.sub(_SILENT, lambda it: " " * len(it[0]), program, flags=re.DOTALL)
    found, position = {}, 0
    while (opening := code.find("{", position)) >= 0:
        end = closing(code, opening)
        name = " ".join(code[position:opening].split())
        own = [] if name == "functions" else list(_statements(code, opening + 1, end))
        found[name], position = ProgramBlock(opening + 1, end, own), end + 1
    return found


def closing(code: str, opening: int) -> int:
    """The place of the bracket that closes this one."""
    depth = 0
    for mark in re.compile(r"[(\[{}\])]").finditer(code, opening):
        depth += 1 if mark[0] in "([{" else -1
        if not depth:
            return mark.start()
    return len(code)


def unindexed(code: str) -> str:
    """Without what stands in square brackets after a name, or after other brackets."""
    while found := re.search(r"[\w\])>]\s*(\[)", code):
        code = code[: found.start(1)] + " " + code[closing(code, found.start(1)) + 1 :]
    return code


def declared(statement: Statement) -> tuple[str, list[str]]:
    """A declaration's type, and the names that it declares."""
    bare = re.sub(r"<[^;]*?>(?=\s*[\[A-Za-z])", " ", statement.text, count=1)
    words = re.findall(NAME, unindexed(bare).partition("=")[0])
    words = words[words[:1] == ["array"] :]
    return (words[0], words[1:]) if len(words) > 1 else ("", [])


def _statements(code: str, position: int, end: int) -> Iterator[Statement]:
    control = re.compile(_CONTROL)
    while code[position:end].strip():
        if found := control.match(code, position, end):
            headed = found[0].strip() in ("for", "if", "while", "profile")
            position = closing(code, found.end()) + 1 if headed else found.end()
            continue
        stop = code.find(";", position, end) + 1 or end
        yield Statement(code[position : stop - 1].strip(), position, stop)
        position = stop


def _text(path: str) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise PluginError(f"{error.strerror}.", "Check the path.", place=path) from None
