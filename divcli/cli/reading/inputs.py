"""A command's sources, opened and read as the shared options say."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from divcli.analyses.refusals import refuse_several
from divcli.cli.options import Reading
from divcli.cli.reading.roles import NONE, Roles, roles_of, unused_columns
from divcli.cli.reading.sampled import SampledFrame, with_keys, with_texts
from divcli.engine.result import Code
from divcli.engine.sampling.warm_up import Discard
from divcli.errors import DataError, DivcliError, UsageError
from divcli.readers import columns
from divcli.readers.batches import Request
from divcli.readers.frame import Frame
from divcli.readers.part import Overrides
from divcli.readers.source import Source
from divcli.readers.stream import Stream
from divcli.readers.where import parse_condition

if TYPE_CHECKING:
    from divcli.readers.programs.alchemical.calculation import Calculation

READING_THREADS = 2


class Inputs:
    def __init__(self, reading: Reading, protect: Callable[[Iterable[str]], None]) -> None:
        """`protect` is told of every file and folder that is opened."""
        if reading.column and reading.all_columns:
            raise UsageError("-c contradicts --all-columns.", "Give one of them.")
        self.reading, self._protect = reading, protect
        self._overrides = Overrides.parse(
            reading.delimiter, reading.decimal, reading.encoding, reading.skip, reading.header
        )
        self._conditions = [parse_condition(text) for text in reading.where or ()]
        masses = {name: getattr(reading, name) for name in ("count", "weight", "log_weight")}
        refuse_several({name: it for name, it in masses.items() if it != NONE})
        self._discard = None if reading.discard is None else Discard.parse(reading.discard)
        self._roles: dict[str, tuple[Roles, set[str | None]]] = {}
        self._sources: dict[str, Source] = {}
        self._read: dict[str, tuple[Frame | Stream, list[str]]] = {}
        self._simulations: list[dict[str, Any]] = []

    def open(self, name: str) -> Source:
        """Find a source's layout and columns, without reading its rows."""
        if name not in self._sources:
            source = self._sources[name] = Source(name, self._overrides)
            self._protect([name, *source.paths])
        elif name == "-":
            raise UsageError("standard input can be read only once.", "Give a file for the other.")
        return self._sources[name]

    def open_each(self, names: Sequence[str]) -> list[Source]:
        """`open` of several sources. Files are decompressed on threads; a pipe could block one."""
        files = [name for name in dict.fromkeys(names) if name != "-" and os.path.isfile(name)]
        with ThreadPoolExecutor(READING_THREADS) as threads:
            list(threads.map(self.open, files))
        return [self.open(name) for name in names]

    def columns(
        self,
        source: Source,
        *,
        every: bool = False,
        exclude: Iterable[str] = (),
        all_roles: bool = False,
    ) -> list[str]:
        """The columns that -c names; else the one numeric column, or `every` one of them.

        `exclude` holds the columns that other options named, which are never picked unasked.
        Nor, short of `all_roles`, are those that say how the rows were sampled.
        """
        if self.reading.column:
            chosen = columns.find_all(source, self.reading.column)
            self.roles(source, [*chosen, *exclude])
            return chosen
        taken = {*exclude, self._by(source)}
        roles = self.roles(source, taken)
        taken |= set() if all_roles else {roles.run, *roles.labels, *roles.masses}
        return columns.default(source, taken, every or self.reading.all_columns)

    def roles(self, source: Source, named: Iterable[str | None] = ()) -> Roles:
        """The columns that say how its rows were sampled, none of which is `named` otherwise."""
        if source.name not in self._roles:
            taken = {*named, self._by(source)}
            roles = roles_of(source, self.reading, taken, lambda it: self.applies(it, source))
            self._roles[source.name] = roles, taken
        return self._roles[source.name][0]

    def read(
        self,
        source: Source,
        numbers: Sequence[str],
        labels: Sequence[str] = (),
        optional: Sequence[str] = (),
        **allowing: Any,
    ) -> Frame:
        """The rows that --where keeps. Cells may be missing until `estimate` drops their rows.

        `labels` are read as text. An `optional` column may be missing from rows or whole parts.
        `allowing` has further fields of the `Request`.
        """
        request = replace(self._request(source, numbers, labels, optional), **allowing)
        return self._sampled(source, request, source.read(request), [*numbers, *optional])

    def read_each(
        self,
        wanted: Sequence[tuple[Source, Sequence[str]]],
        texts: Collection[tuple[str, str]] = (),
        gaps: bool = False,
    ) -> list[Frame]:
        """`read` of several sources' columns at once, on threads.

        `texts` pairs the name of a source with each of its columns that is analysed as labels.
        With `gaps`, all the columns are optional.
        """

        def request_of(source: Source, own: Sequence[str]) -> Request:
            words = [it for it in own if (source.name, it) in texts]
            request = self._request(
                source, [it for it in own if (source.name, it) not in texts], words
            )
            masses = self.roles(source).masses
            return replace(request, optional=[it for it in own if gaps and it not in masses])

        requests = [(source, request_of(source, own)) for source, own in wanted]
        with ThreadPoolExecutor(READING_THREADS) as threads:
            frames = list(threads.map(lambda pair: pair[0].read(pair[1]), requests))
        return [
            self._sampled(source, request, frame, own)
            for (source, request), (_, own), frame in zip(requests, wanted, frames, strict=True)
        ]

    def read_in_passes(
        self, source: Source, numbers: Sequence[str], optional: Sequence[str] = ()
    ) -> Frame | Stream:
        """As `read`, for an analysis that needs only `blocks()`: large Parquet stays on disk."""
        described = self.roles(source, [*numbers, *optional]).described() or self._discard
        if self.reading.by is not None or described or not source.is_large_on_disk:
            return self.read(source, numbers, optional=optional)
        stream = Stream(source, self._request(source, numbers, optional=optional))
        self._record(source, stream)
        return stream

    def read_calculation(self, names: Sequence[str]) -> "Calculation":
        """A simulation program's files, whose rows are of different states and not one table."""
        from divcli.readers.programs.alchemical import calculation, files

        outputs = files.read_outputs(names, self._overrides, self.reading.run)
        self._protect([*names, *outputs.keys])
        found = calculation.build(outputs, self._conditions, self.reading.run, self._discard)
        self._simulations += found.described()
        return found

    def group_column(self, rows: Frame) -> str | None:
        """The --by column of the source that these rows came from, if it has one."""
        return self._by(self._sources[rows.source])

    def locate(self, error: DivcliError, frames: Sequence[Frame | Stream]) -> None:
        """Turn the sample and row that the engine names into a file and a line."""
        if not isinstance(error, DataError) or (error.place and error.row is None):
            return
        if error.row is None:
            self._blame_method(error, frames)
        if error.sample is None and error.row is None:
            error.place = " and ".join(
                dict.fromkeys(self._sources[it.source].title for it in frames)
            )
            return
        frame = frames[min(error.sample or 0, len(frames) - 1)]
        source = self._sources[frame.source]
        error.place = source.title if error.row is None else source.place(frame.position(error.row))

    def described(self) -> list[dict[str, Any]]:
        """What was read, for the record."""
        return self._simulations + [
            {"source": name, "rows": len(rows), "columns": used}
            | self._roles[name][0].described()
            | self._handled(self._sources[name], rows, used)
            for name, (rows, used) in self._read.items()
        ]

    def _handled(self, source: Source, rows: Frame | Stream, used: list[str]) -> dict[str, Any]:
        """What the reader did unasked that bears on the numbers."""
        seconds = [it for it in used if it in rows.durations or it in source.durations]
        lists = {"seconds": seconds, "passed_over": source.tables_passed_over}
        return {key: entries for key, entries in lists.items() if entries}

    def _blame_method(self, error: DataError, frames: Sequence[Frame | Stream]) -> None:
        """If a sampler's file holds no draws at all, that explains the error better."""
        at_fault = frames if error.sample is None else [frames[min(error.sample, len(frames) - 1)]]
        warnings = (it for frame in at_fault for it in self._sources[frame.source].warnings)
        if found := next((it for it in warnings if it.code is Code.NOT_CONVERGED), None):
            error.add_remedy(found.message)

    def _request(
        self,
        source: Source,
        numbers: Sequence[str],
        labels: Sequence[str] = (),
        optional: Sequence[str] = (),
    ) -> Request:
        # As with --by, a source without the column is not filtered, as long as another has it.
        conditions = [
            replace(condition, column=columns.find(source, condition.column))
            for condition in self._conditions
            if self.applies(condition.column, source)
        ]
        roles = self.roles(source, [*numbers, *labels, *optional])
        return Request(
            list(dict.fromkeys([*numbers, *optional, *roles.masses])),
            list(dict.fromkeys(filter(None, [*labels, self._by(source), roles.run]))),
            [name for name in optional if name not in roles.masses],
            conditions,
        )

    def _sampled(self, source: Source, request: Request, frame: Frame, own: Sequence[str]) -> Frame:
        """The frame, with how it was sampled. Its `own` columns are those to be analysed."""
        roles, named = self._roles[source.name]
        aside = frozenset(roles.masses) - {*own}
        sampled = SampledFrame(**vars(frame), roles=roles, discard=self._discard, aside=aside)
        sampled = with_texts(sampled, own, kept={self._by(source), roles.run})
        filtered = {it.column for it in request.conditions if it.symbol in ("=", "==")}
        unused = unused_columns(source, self.reading, roles, named | filtered, sampled)
        sampled = replace(sampled, warnings=(*frame.warnings, *unused))
        self._record(source, sampled)
        if self.reading.independent or roles.described():
            return sampled
        return with_keys(sampled, source, request)

    def _by(self, source: Source) -> str | None:
        by = self.reading.by
        return columns.find(source, by) if by is not None and self.applies(by, source) else None

    def applies(self, column: str, source: Source) -> bool:
        """Whether to look for it there: a source may lack a column that another has."""
        anywhere = any(columns.has(other, column) for other in self._sources.values())
        return columns.has(source, column) or not anywhere

    def _record(self, source: Source, rows: Frame | Stream) -> None:
        _, known = self._read.get(source.name, (rows, []))
        self._read[source.name] = rows, list(dict.fromkeys([*known, *rows.columns]))
