"""Tells a Stan program's prior from its likelihood, and gives each term a switch.

A law of something that depends on parameters alone is a prior, and a law of data is a likelihood.
Where a statement is neither or both, nothing is guessed.
"""

import re
from dataclasses import dataclass

from divcli.plugins.models.stan.program import (
    NAME,
    ProgramBlock,
    Statement,
    closing,
    declared,
    unindexed,
)

SWITCHES = "divcli_switches"
_CALL = rf"\b(?:{NAME}_(lu?p[dm]f|lc?cdf|cdf)|(reduce_sum\w*))\s*\("
_ASSIGNED = r"(?<![<>=!])=(?!=)"


@dataclass(frozen=True)
class Content:
    """What an expression is made of, through any variables that it uses."""

    parameters: frozenset[str] = frozenset()
    arrays: bool = False  # whether it uses data other than single numbers, and not as an index
    subjects: frozenset[str] = frozenset()  # the parameters whose laws it adds up
    likelihood: bool = False
    unclear: bool = False

    def __or__(self, other: "Content") -> "Content":
        return Content(
            *(a | b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )


@dataclass(frozen=True)
class Switched:
    text: str  # the program, with a switch in its data for each term
    subjects: list[frozenset[str] | None]  # of each term; None for a likelihood
    bounded: list[frozenset[str]]  # each parameter, with those that its transform depends on


def switched(program: str, found: dict[str, ProgramBlock]) -> Switched | str:
    """The program with its switches, or else why its prior can't be told."""
    empty = ProgramBlock(0, 0, [])
    data, derived, free, transformed, model = (
        found.get(name, empty).statements
        for name in ("data", "transformed data", "parameters", "transformed parameters", "model")
    )
    known = {name: Content(frozenset([name])) for it in free for name in declared(it)[1]}
    bounded = [_content(it.text, known).parameters for it in free]
    for it in (*data, *derived):
        kind, names = declared(it)
        scalar = kind in ("int", "real") and not it.text.startswith("array")
        known |= dict.fromkeys(names, Content(arrays=not scalar))
    _follow_assignments([*transformed, *model], known)
    subjects, terms = [], []
    for it in (*transformed, *model):
        is_term = "~" in it.text or re.match(r"target\s*\+=", it.text)
        content = _term(it.text, known) if is_term else Content()
        hidden = re.search(r"_(lp|jacobian)\s*\(|^jacobian\s*\+=", it.text)
        if hidden or content.unclear or (content.likelihood and content.subjects):
            line = program.count("\n", 0, it.end) + 1
            return f"it is not clear whether line {line} is prior or likelihood"
        if is_term:
            terms.append(it)
            subjects.append(None if content.likelihood else content.subjects)
    return Switched(_with_switches(program, found, terms), subjects, bounded)


def _follow_assignments(statements: list[Statement], known: dict[str, Content]) -> None:
    """Each variable gets the content of all that is ever assigned to it."""
    assignments = []
    for it in statements:
        bare = re.sub(r"<\s*(lower|upper|offset|multiplier)\s*=[^>]*>", " ", it.text)
        if len(sides := re.split(_ASSIGNED, bare, maxsplit=1)) == 2 and "~" not in bare:
            names = re.findall(NAME, unindexed(sides[0]))
            assignments += [(name, sides[1]) for name in names[-1:] if name != "target"]
    before = None
    while before != known:
        before = dict(known)
        for name, value in assignments:
            known[name] = known.get(name, Content()) | _content(value, known)


def _term(text: str, known: dict[str, Content]) -> Content:
    if "~" in text:
        variate = _content(text.partition("~")[0], known)
        return _law_of(variate) if variate.parameters else Content(likelihood=True)
    content = _content(text.partition("=")[2], known)
    if content.subjects or content.likelihood:
        return content
    # With no law in it, it is a constant, a Jacobian, or a density written out by hand.
    written = _law_of(content) if content.parameters else Content(likelihood=content.arrays)
    return content | written


def _law_of(variate: Content) -> Content:
    return Content(subjects=variate.parameters, unclear=variate.arrays)


def _content(code: str, known: dict[str, Content]) -> Content:
    content = Content()
    for name in re.findall(NAME, unindexed(code)):
        content |= known.get(name, Content())
    for call in re.finditer(_CALL, code):
        inside = code[call.end() : closing(code, call.end() - 1)]
        first = unindexed(inside).split(",")[1] if call[2] else inside.partition("|")[0]
        variate = _content(first, known)
        if variate.parameters:
            content |= _law_of(variate)
        elif _content(inside, known).parameters:
            # A tail's chance at a plain number may be a prior's truncation or a datum's censoring.
            is_tail = "cdf" in (call[1] or "") and not re.search(NAME, first)
            content |= Content(likelihood=True, unclear=is_tail)
    return content


def _with_switches(program: str, found: dict[str, ProgramBlock], terms: list[Statement]) -> str:
    """Lines keep their numbers, which Stan's messages give."""
    for k, it in reversed(list(enumerate(terms, 1))):
        guarded = f" {{ if ({SWITCHES}[{k}]) {program[it.start : it.end]} }}"
        program = program[: it.start] + guarded + program[it.end :]
    declaration = f" array[{len(terms)}] int {SWITCHES}; "
    if "data" in found:
        place = found["data"].start
    else:
        functions = found.get("functions")
        place, declaration = functions.end + 1 if functions else 0, f"data {{{declaration}}} "
    return program[:place] + declaration + program[place:]
