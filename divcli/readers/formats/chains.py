"""A sampler's arrays, of chains by draws by anything, as one table with a row for each draw."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from divcli.engine.result import Caution, Code
from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.part import Cells, Part, distinct

CHAIN, DRAW = "chain", "draw"
PROBED = 200  # steps along each axis, which is enough to see that neighbours are alike


@dataclass(frozen=True)
class Variable:
    """`load` gives its values, as chains × draws × `shape`. It is called only if they are used."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]
    labels: Sequence[Sequence[object] | None] = ()  # along each axis, where it has any

    def elements(self) -> list[str]:
        """As ArviZ names them, last axis fastest. A variable with no name numbers them from 1."""
        if not self.name:
            return [str(j + 1) for j in range(math.prod(self.shape))]
        labels = self.labels or [None] * len(self.shape)
        axes = [range(n) if it is None else it for it, n in zip(labels, self.shape, strict=True)]
        indexes = [", ".join(map(_text, index)) for index in product(*axes)]
        return [f"{self.name}[{index}]" for index in indexes] if self.shape else [self.name]


class ChainArrays(Part):
    """`statistics` are the sampler's own, and so are never taken for parameters unasked."""

    def __init__(
        self,
        name: str,
        chains: Sequence[object],
        draws: int,
        variables: Sequence[Variable],
        statistics: Sequence[Variable] = (),
    ) -> None:
        self.name, self._draws, self.rows = name, draws, len(chains) * draws
        self._chains, self.facts = chains, {"chains": len(chains)}
        if not self.rows or not variables:
            raise DataError("it holds no draws.", "Check the step that wrote it.", place=name)
        taken = {CHAIN, DRAW, *(it.name for it in variables)}
        numbers = np.array([it if isinstance(it, int) else i for i, it in enumerate(chains)])
        counters = [
            Variable(CHAIN, (), lambda: np.repeat(numbers, draws)),
            Variable(DRAW, (), lambda: np.tile(np.arange(draws), len(chains))),
        ]
        every = [*variables, *counters, *(it for it in statistics if it.name not in taken)]
        sizes = [math.prod(it.shape) for it in every]
        limits.check_columns(sum(sizes), name)
        self.columns = self.numeric = distinct([name for it in every for name in it.elements()])
        places = [(it, j) for it, size in zip(every, sizes, strict=True) for j in range(size)]
        self._places = dict(zip(self.columns, places, strict=True))
        own = sum(sizes[: len(variables)])
        self.auxiliary = set(self.columns[own:])
        self.vectors = {it.name: [] for it in variables}
        for column in self.columns[:own]:
            self.vectors[self._places[column][0].name].append(column)

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        wanted = {column: self._places[column] for column in (*numbers, *labels)}
        needed = {id(variable): variable for variable, _ in wanted.values()}
        rows = len(self._chains) * self._draws
        limits.check_values(rows * sum(math.prod(it.shape) for it in needed.values()), self.name)
        tables = {key: np.asarray(it.load()).reshape(rows, -1) for key, it in needed.items()}
        yield {name: tables[id(it)][:, j].astype(float) for name, (it, j) in wanted.items()}

    def place(self, row: int) -> str:
        chain, draw = divmod(row, self._draws)
        return f"{self.name}, chain {_text(self._chains[chain])}, draw {draw}"


def of_cube(name: str, cube: np.ndarray) -> ChainArrays:
    """From an array of chains × draws × parameters, or as emcee has it, steps × walkers × those."""
    cube = cube.swapaxes(0, 1) if is_time_first(cube) else cube
    return ChainArrays(
        name, range(len(cube)), cube.shape[1], [Variable("", cube.shape[2:], lambda: cube)]
    )


def is_time_first(cube: np.ndarray) -> bool:
    """Time is the axis along which neighbours are alike, or else the longer."""
    if min(cube.shape[:2]) > 1 and cube.size:
        with np.errstate(all="ignore"):
            corner = cube[-PROBED:, -PROBED:, :PROBED].astype(float)
            first, second = (
                np.abs(np.diff(corner, axis=axis)).mean(axis=(0, 1)) for axis in (0, 1)
            )
            ratios = np.log(first / second)
        # Between independent rows the two are equal, give or take this.
        chance = 4 / math.sqrt(corner.shape[0] * corner.shape[1]) + 0.1
        if not np.isnan(ratios).all() and abs(ratio := np.nanmedian(ratios)) > chance:
            return bool(ratio < 0)
    return cube.shape[0] > cube.shape[1]


def not_sampled(name: str, attributes: Mapping[str, object], has_statistics: bool) -> list[Caution]:
    """A warning for a posterior from PyMC that no sampler made."""
    by_pymc = _text(attributes.get("inference_library")) == "pymc"
    if not by_pymc or has_statistics or "sampling_time" in attributes:
        return []
    message = (
        f"{name}: PyMC recorded no sampling, so the rows seem to be from an approximation such as "
        "ADVI, and not draws from the posterior. For those, use pm.sample, or redraw with "
        "warp-sample."
    )
    return [Caution(Code.NOT_CONVERGED, message)]


def _text(label: object) -> str:
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)
