"""`divcli warp-sample`."""

import sys
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

from divcli.analyses.refusals import refuse_unused
from divcli.cli.options import (
    Estimation,
    Format,
    Output,
    Reading,
    Spreading,
    count_option,
    source_argument,
)
from divcli.cli.reading.density import DensityOptions, MixtureOptions, draw_tables, read_draws
from divcli.errors import UsageError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from divcli.engine.result import Results
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame


def warp_sample(
    pilot: Annotated[list[str], source_argument("PILOT...", "Draws from near every mode")],
    *,
    given: DensityOptions,
    draws: Annotated[int, count_option("--draws", help="Draws to make, in all.")],
    chains: Annotated[
        int | None, count_option("--chains", metavar="C", help="Chains to run; default 8.")
    ] = None,
    mixture: MixtureOptions,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Draw from a density with several modes, given pilot draws that have found them all.

    The pilot's weights may be wrong. The draws go to -o's file, as Parquet if it ends in .parquet
    and else as CSV, and a summary to standard output. Without -o, the draws go there.

    \b
    Example:
      divcli warp-sample pilot.csv --density model.py:log_density --draws 4000 -o draws.csv
      divcli warp-u draws.csv --density model.py:log_density
    """
    from divcli.analyses.evidence import WarpSampling
    from divcli.cli.session import Session
    from divcli.engine.mixture.selection import MixtureChoices
    from divcli.engine.result import Code
    from divcli.engine.warp_sampler.sampler import Draws
    from divcli.readers.cells import arrow_array
    from divcli.report.draws import encode
    from divcli.report.tables.warp_sample import summary_line

    to_file = _check_options(given, reading, estimation, output)
    sampling = WarpSampling(draws, chains, MixtureChoices(**asdict(mixture)))
    # -o's ending is the draws' format, and not the summary's.
    output = output if output.json else replace(output, format=output.format or Format.TABLE)
    with Session("warp-sample", reading, estimation, given.spread(spreading), output) as session:
        densities, frames = read_draws(session, pilot, given)
        # An approximation's draws, such as ADVI's, are as good a pilot as any.
        frames = [
            replace(it, warnings=tuple(w for w in it.warnings if w.code is not Code.NOT_CONVERGED))
            for it in frames
        ]
        made: list[Draws] = []

        def sample(frames: "Sequence[Frame]", settings: "Settings") -> "Results":
            made.append(sampling(densities, draw_tables(frames), settings))
            return made[0].results

        results = session.estimate(sample, [frames], "mean")
        arrays = [arrow_array(column) for column in (*made[0].draws.T, made[0].chain)]
        content = encode(frames[0].columns, arrays, output.output or "")
        if to_file:
            session.destination.write_product(content)
            session.report(
                results, asdict(given) | asdict(mixture) | {"chain": reading.run, "draws": draws}
            )
        else:
            if not output.quiet:
                print(summary_line(results), file=sys.stderr)
            session.deliver(content, results)


def _check_options(
    given: DensityOptions, reading: Reading, estimation: Estimation, output: Output
) -> bool:
    """Whether the draws go to a file, which leaves standard output for the summary."""
    refuse_unused({"by": reading.by}, "to warp-sample")
    if len(given.density or given.density_cmd or given.model or ()) > 1:
        raise UsageError("warp-sample draws from one density.", "Run it once for each.")
    to_file = output.output not in (None, "-")
    if not to_file and (output.json or output.format not in (None, Format.CSV) or estimation.plot):
        raise UsageError(
            "the draws take up standard output, so there is no summary to format or plot.",
            "Send the draws to a file with -o draws.csv.",
        )
    return to_file
