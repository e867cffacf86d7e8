"""Everything that one run has to say, whatever the format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from divcli.engine.phrases import abridged
from divcli.engine.result import Code, Result, Results

TOGETHER = "all columns together"
MOST_NAMED = 8


@dataclass(frozen=True)
class Document:
    command: str
    inputs: Sequence[Mapping[str, Any]]
    settings: Mapping[str, Any]
    results: Results

    @property
    def module(self) -> str:
        """The name of this command's modules in `tables` and `plots`."""
        return self.command.replace("-", "_")

    @property
    def succeeded(self) -> Results:
        """The results, without the placeholders of groups that failed."""
        return Results(result for result in self.results if not failed(result))


def failed(result: Result) -> bool:
    return any(warning.code is Code.GROUP_FAILED for warning in result.warnings)


def by_group(results: Sequence[Result]) -> dict[str, Results]:
    """The results of each group, under a title such as "site = north"; "" if not grouped."""
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(group_title(result), []).append(result)
    return {title: Results(members) for title, members in groups.items()}


def asked(results: Sequence[Result]) -> list[Result]:
    """Without those that come unasked, whose doubts stand in their table and stop no script."""
    return [it for it in results if it.details.get("asked", True)]


def group_title(result: Result) -> str:
    return ", ".join(f"{name} = {value}" for name, value in (result.group or {}).items())


def label(result: Result) -> str:
    """The column, and the group if there is one."""
    name = TOGETHER if result.name == "joint_kl" else result.of
    return ", ".join(filter(None, (name, group_title(result))))


def listed(names: Sequence[str]) -> str:
    """With semicolons, since a label may hold a comma."""
    return abridged(names, MOST_NAMED, "; ")
