"""Finding a multilevel sample's columns, in one table or in one file for each level."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from divcli.cli.options import text_option
from divcli.errors import DataError, UsageError

if TYPE_CHECKING:
    from divcli.cli.session import Session
    from divcli.engine.maxent.data.survey import Block, Blocks
    from divcli.engine.result import Results
    from divcli.engine.sampling.rows import Rows
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.source import Source
    from divcli.readers.stream import Stream

NAMED_LEVEL = re.compile(r"level[-_ ]?([0-9]{1,2})(?![0-9])", re.IGNORECASE)


@dataclass(frozen=True)
class LevelColumns:
    HEADING = "A multilevel sample"

    level: Annotated[
        str | None, text_option("--level", metavar="COL", help="Column of levels: 0, 1, 2, ...")
    ] = None
    fine: Annotated[
        str | None, text_option("--fine", metavar="COL", help="Column of outputs at that level.")
    ] = None
    coarse: Annotated[
        str | None,
        text_option("--coarse", metavar="COL", help="Column of outputs one level coarser."),
    ] = None


@dataclass(frozen=True)
class LevelRoles:
    """Which columns of one source play which part."""

    fine: str
    level: str | None = None
    coarse: str | None = None
    cost: str | None = None
    file_levels: tuple[int, ...] = ()  # where there is no column of levels

    def blocks(self, rows: "Frame | Stream") -> "Iterator[Block]":
        import numpy as np

        from divcli.engine.maxent.data.survey import Block
        from divcli.readers.frame import Frame

        for columns in [rows.numbers] if isinstance(rows, Frame) else rows.blocks():
            others = (columns.get(name or "") for name in (self.level, self.coarse, self.cost))
            block = Block(columns[self.fine], *others)
            if self.file_levels and isinstance(rows, Frame):
                block = block._replace(level=np.array(self.file_levels, float)[rows.parts])
            yield block


def has_levels(sources: "Sequence[Source]") -> bool:
    """Whether the columns' own names say that this is a multilevel sample."""
    from divcli.readers.columns import has

    return any(has(it, "fine") and (has(it, "coarse") or has(it, "level")) for it in sources)


def read_levels(
    session: "Session", sources: "Sequence[Source]", named: LevelColumns, costs: bool
) -> "tuple[list[LevelRoles], list[Frame | Stream]]":
    if session.reading.column or session.reading.all_columns:
        raise UsageError(
            "-c and --all-columns don't apply to a multilevel sample.",
            "Name its columns with --level, --fine and --coarse.",
        )
    layouts, read = [], []
    for source, file_levels in zip(sources, _file_levels(sources), strict=True):
        layout = _layout(source, named, sources, costs)
        required = [name for name in (layout.fine, layout.level) if name]
        optional = [name for name in (layout.coarse, layout.cost) if name]
        if layout.level is None and len(sources) == len(source.parts) == 1:
            raise DataError(
                "there is no column 'level'.",
                "Name it with --level, or give one file for each level, the coarsest first.",
                place=source.name,
            )
        reader = session.read_in_passes if layout.level and len(sources) == 1 else session.read
        read.append(reader(source, required, optional=optional))
        layouts.append(layout if layout.level else replace(layout, file_levels=file_levels))
    return layouts, read


def _file_levels(sources: "Sequence[Source]") -> list[tuple[int, ...]]:
    """The level of each source's files: as their names say, as level3.csv does, or by order."""
    names = [[os.path.basename(part.name) for part in source.parts] for source in sources]
    stated = [tuple(int(n) for it in group for n in NAMED_LEVEL.findall(it)[:1]) for group in names]
    if list(map(len, stated)) == list(map(len, names)):
        return stated
    if len(sources) == 1:
        return [tuple(range(len(names[0])))]
    return [(level,) * len(group) for level, group in enumerate(names)]


def analyse_rows(
    analyse: "Callable[[Blocks, Settings, Rows | None], Results]",
    layouts: Sequence[LevelRoles] | None,
    frames: "Sequence[Frame | Stream]",
    settings: "Settings",
) -> "Results":
    """`analyse` of the frames, one after another. With no layouts, they are one plain column."""
    from divcli.engine.result import Results

    used = layouts or [LevelRoles(frames[0].columns[0])]
    pairs = list(zip(used, frames, strict=True))

    def blocks() -> "Iterator[Block]":
        return (block for roles, rows in pairs for block in roles.blocks(rows))

    try:
        results = analyse(blocks, settings, _drawn(pairs, plain=layouts is None))
    except DataError as error:
        error.sample = None if error.row is None else 0
        for rows in frames[:-1]:
            if error.row is None or error.sample is None or error.row < len(rows):
                break
            error.sample, error.row = error.sample + 1, error.row - len(rows)
        raise
    return Results(results if layouts else (replace(it, of=used[0].fine) for it in results))


def _drawn(pairs: "Sequence[tuple[LevelRoles, Frame | Stream]]", plain: bool) -> "Rows | None":
    """How the rows were sampled. Levels of which nothing is said are spared a copy."""
    from divcli.cli.reading.sampled import rows_of
    from divcli.engine.sampling.rows import Rows
    from divcli.readers.frame import Frame

    parts = [rows_of(it, it[roles.fine]) for roles, it in pairs if isinstance(it, Frame)]
    if len(parts) < len(pairs) or (not plain and all(part.is_plain for part in parts)):
        return None
    return Rows.joined(parts)


def _layout(
    source: "Source",
    named: LevelColumns,
    sources: "Sequence[Source]",
    costs: bool,
) -> LevelRoles:
    from divcli.readers.columns import find, has

    def column(given: str | None, usual: str) -> str | None:
        """A name that was given must be in some source, but the lowest level's may lack it."""
        name = given or usual
        required = given and not any(has(other, name) for other in sources)
        return find(source, name) if required or has(source, name) else None

    level, coarse = column(named.level, "level"), column(named.coarse, "coarse")
    fine, cost = column(named.fine, "fine"), column(None, "cost")
    if fine is None:
        others = [name for name in source.numeric if name not in (level, coarse, cost)]
        lone = len(others) == 1 and len(sources) > 1 and coarse is None
        if not lone:
            raise DataError(
                "there is no column 'fine'.",
                "Name the columns of a multilevel sample with --level, --fine and --coarse.",
                place=source.name,
            )
        fine = others[0]
    return LevelRoles(fine, level, coarse, cost if costs else None)
