"""Each level's rows as they were sampled: by run, without warm-up, with counts or weights."""

from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.maxent.data.survey import Block, Blocks, LevelSurvey, by_level, survey, take
from divcli.engine.sampling.describe import describe
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.sample import Sample
from divcli.errors import DataError


def surveyed(
    blocks: Blocks, rows: Rows | None, independent: bool
) -> tuple[Blocks, dict[int, LevelSurvey], dict[int, Sample]]:
    """The rows to use, and each level's digest and description.

    `rows` says how all the blocks' rows were drawn. Without it they need not fit in memory, and
    are described by their pilots.
    """
    if rows is None:
        surveys = survey(blocks)
        pilots = {level: _steps(it.fine.pilot, it.coarse.pilot) for level, it in surveys.items()}
        return blocks, surveys, {it: describe(pilots[it], independent) for it in surveys}
    rows.check(0)
    levels = [_described(*each, rows, independent) for each in _whole_levels(blocks)]
    used = [block for _, block, _, _ in levels]
    try:
        surveys = survey(lambda: used)
    except DataError as error:
        if error.row is not None:
            positions = np.concatenate([positions for _, _, positions, _ in levels])
            error.relocate(error.sample, int(positions[error.row]))
        raise
    return lambda: used, surveys, {level: sample for level, _, _, sample in levels}


def _steps(fine: Floats, coarse: Floats | None) -> Floats:
    """What a level adds to the mean. The lowest may have no coarse values, or placeholders."""
    if coarse is None or len(coarse) != len(fine) or np.array_equal(coarse, fine):
        return fine
    with np.errstate(all="ignore"):
        return fine - np.nan_to_num(coarse)


def _whole_levels(blocks: Blocks) -> list[tuple[int, Block, Integers | None]]:
    first, *others = blocks()
    if first.level is None and not others:
        return [(0, first, None)]
    pieces: dict[int, list[tuple[Block, Integers | range]]] = {}
    for level, block, positions in by_level(blocks):
        pieces.setdefault(level, []).append((block, positions))
    return [
        (level, _joined([it for it, _ in parts]), np.concatenate([it for _, it in parts]))
        for level, parts in sorted(pieces.items())
    ]


def _joined(blocks: list[Block]) -> Block:
    def column(index: int) -> Floats | None:
        if all(block[index] is None for block in blocks):
            return None
        cells = [np.full(len(it.fine), np.nan) if it[index] is None else it[index] for it in blocks]
        return np.concatenate(cells)  # type: ignore[arg-type]

    return Block(np.concatenate([it.fine for it in blocks]), *map(column, (1, 2, 3)))


def _described(
    level: int, block: Block, positions: Integers | None, rows: Rows, independent: bool
) -> tuple[int, Block, Integers | range, Sample]:
    own = rows if positions is None else rows.take(positions)
    sample = describe(replace(own, values=_steps(block.fine, block.coarse)), independent)
    if sample.positions is not None:
        block = take(block, sample.positions)
        positions = sample.positions if positions is None else positions[sample.positions]
    block = block._replace(counts=sample.dependence.counts)
    return level, block, range(len(block.fine)) if positions is None else positions, sample
