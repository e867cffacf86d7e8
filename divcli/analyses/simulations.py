"""What Python passes to `bridge` in place of tables: a program's files, or alchemlyb's frames."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from divcli.engine.arrays import Integers
from divcli.engine.sampling.warm_up import Discard
from divcli.errors import UsageError
from divcli.remedies import Option

if TYPE_CHECKING:
    from divcli.readers.programs.alchemical.calculation import Calculation


def are_programs_own(samples: Sequence[Any]) -> bool:
    """Whether these are all paths, or all frames with the index of alchemlyb's u_nk."""
    indexes = [getattr(getattr(it, "index", None), "names", ()) for it in samples]
    frames = all(len(names) > 1 and "time" in names for names in indexes)
    return bool(samples) and (frames or all(map(_is_path, samples)))


def calculation_of(
    samples: Sequence[Any], run: str | tuple[Integers, list[str]] | None, discard: Discard | None
) -> "Calculation":
    """`run` is as on the command line; or for one frame, each row's code and the codes' labels."""
    from divcli.engine.arrays import Labels
    from divcli.readers.part import Overrides
    from divcli.readers.programs.alchemical import calculation, files

    if not isinstance(run, tuple):
        if _is_path(samples[0]):
            outputs = files.read_outputs(list(map(os.fsdecode, samples)), Overrides(), run)
        else:
            outputs = files.outputs_of_frames(samples, None)
        return calculation.build(outputs, (), run, discard)
    if len(samples) > 1 or _is_path(samples[0]):
        raise UsageError(
            "a label for each row goes only with one data frame.",
            f"Give {Option('run', 'file')}, which takes each file or frame of a state as a repeat.",
        )
    return calculation.build(files.outputs_of_frames(samples, Labels(*run)), (), "run", discard)


def _is_path(sample: object) -> bool:
    return isinstance(sample, str | os.PathLike)
