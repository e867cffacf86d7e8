"""The swaps and changes of sign that often leave a posterior as it was, likeliest first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations

from divcli.engine.arrays import Floats
from divcli.engine.phrases import listed
from divcli.engine.vectors import element

# Columns whose names say nothing are searched for the parts of a mixture up to these sizes.
MOST_UNNAMED, MOST_COMPONENTS = 24, 6
MOST_LABELS = 12  # a longer vector holds groups or times, and no mixture's components

Pairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Symmetry:
    """A map of the draws, on their own scale, that keeps volumes."""

    swapped: Pairs = ()
    negated: tuple[int, ...] = ()
    complemented: tuple[int, ...] = ()  # p becomes 1 − p, as when two components change places

    def __call__(self, draws: Floats) -> Floats:
        images = draws.copy()
        for i, j in self.swapped:
            images[:, [i, j]] = draws[:, [j, i]]
        images[:, self.negated] *= -1
        images[:, self.complemented] = 1 - images[:, self.complemented]
        return images

    def describe(self, names: Sequence[str]) -> str:
        if self.swapped:
            return "swapping " + listed([f"{names[i]} with {names[j]}" for i, j in self.swapped])
        return f"changing the sign of {listed([names[j] for j in self.negated])}"


def candidates(names: Sequence[str], draws: Floats) -> Iterator[Symmetry]:
    """Some may come twice."""
    every = range(len(names))
    shares = [j for j in every if draws[:, j].min() > 0 and draws[:, j].max() < 1]
    signed = [j for j in every if draws[:, j].min() > 0 or draws[:, j].max() < 0]
    vectors, slices = _vectors(names)

    def swaps(sets: Iterable[Pairs]) -> Iterator[Symmetry]:
        for pairs in sets:
            yield Symmetry(pairs)
            moved = {*chain(*pairs)}
            for j in [j for j in shares if j not in moved][:MOST_COMPONENTS]:
                yield Symmetry(pairs, complemented=(j,))

    yield from swaps(_relabellings(slices))
    groups = [*vectors, *(it for each in slices for it in each.values() if len(it) > 1)]
    yield from (Symmetry(negated=tuple(it)) for it in [*([j] for j in signed), *groups, every])
    yield from swaps(_layouts(len(names)))
    yield from (Symmetry(negated=(*a, *b)) for a, b in combinations(vectors, 2))
    yield from (Symmetry((pair,)) for pair in combinations(every, 2))
    yield from (Symmetry(negated=it) for size in (2, 3) for it in combinations(signed, size))


def _vectors(names: Sequence[str]) -> tuple[list[list[int]], list[dict[str, list[int]]]]:
    """Each variable's columns; and for axes that may number components, each label's columns.

    Axes with the same labels are given together, and then each alone.
    """
    variables: dict[str, list[int]] = defaultdict(list)
    axes: dict[tuple[str, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for j, name in enumerate(names):
        variable, index = element(name, loosely=True)
        variables[variable].append(j)
        for axis, label in enumerate(index):
            axes[variable, axis][label].append(j)
    short = {key: it for key, it in axes.items() if 1 < len(it) <= MOST_LABELS}
    joint = []
    for labels in dict.fromkeys(tuple(it) for it in short.values()):
        alike = {key: it for key, it in short.items() if tuple(it) == labels}
        for keys in (alike, reversed(alike)):  # of a square matrix, the last axis or the first
            own = {key[0]: alike[key] for key in keys}
            chosen = [own[variable] for variable in variables if variable in own]
            joint.append({label: [j for it in chosen for j in it[label]] for label in labels})
            for left_out in range(len(chosen) if len(chosen) > 2 else 0):
                rest = chosen[:left_out] + chosen[left_out + 1 :]
                joint.append({label: [j for it in rest for j in it[label]] for label in labels})
    return list(variables.values()), [*joint, *short.values()]


def _relabellings(slices: list[dict[str, list[int]]]) -> Iterator[Pairs]:
    for columns in slices:
        for first, second in combinations(columns.values(), 2):
            if len(first) == len(second):
                yield tuple(zip(first, second, strict=True))


def _layouts(count: int) -> Iterator[Pairs]:
    """Neighbouring components change places, in a block laid out by component or by parameter."""
    for components in range(2, MOST_COMPONENTS + 1 if count <= MOST_UNNAMED else 0):
        for each in range(1, count // components + 1):
            for start in range(count - components * each + 1):
                for k in range(components - 1):
                    firsts = [start + k + components * i for i in range(each)]
                    yield tuple((j, j + 1) for j in firsts)
                    firsts = [start + k * each + i for i in range(each)]
                    yield tuple((j, j + each) for j in firsts)
