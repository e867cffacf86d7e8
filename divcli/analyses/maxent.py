"""`maxent` and `mlmc`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from divcli.analyses.refusals import refuse_unused
from divcli.engine.maxent.options import MaxentOptions
from divcli.errors import UsageError
from divcli.remedies import Option

if TYPE_CHECKING:
    from divcli.engine.multilevel.goals import Goal
    from divcli.engine.result import Results
    from divcli.engine.settings import Settings
    from divcli.plugins.simulator import Simulator


def check_maxent(
    options: MaxentOptions,
    has_sample: bool,
    has_moments: bool,
    basis: str | None,
    for_sample: Mapping[str, object],
) -> None:
    """`for_sample` holds the options that only a sample can use."""
    if has_sample == has_moments:
        raise UsageError(
            f"give either a sample or {Option('from_moments')}.",
            f"Moments also need a support, such as {Option('support', (0, 1))}.",
        )
    if has_sample:
        refuse_unused({"basis": basis}, f"without {Option('from_moments')}")
        return
    from divcli.engine.maxent.from_moments import check_options

    check_options(basis, options)
    refuse_unused(for_sample, "to given moments")


@dataclass(frozen=True)
class SimulatorRun:
    """`mlmc` with a simulator."""

    goal: "Goal"
    tolerance: float
    folder: str | os.PathLike[str]
    max_level: int

    @classmethod
    def planned(
        cls,
        has_sample: bool,
        has_simulator: bool,
        goal: "Goal",
        tolerance: float | None,
        samples: str | os.PathLike[str] | None,
        max_level: int | None,
        for_sample: Mapping[str, object],
        for_simulator: Mapping[str, object],
    ) -> Self | None:
        """None for a sample. The mappings hold other options that only one of the two can use."""
        if has_sample == has_simulator:
            raise UsageError(
                "give either a multilevel sample or a simulator.",
                f"A simulator is given with {Option('simulate')}.",
            )
        if has_sample:
            refuse_unused(
                {"samples": samples, "max_level": max_level, **for_simulator}, "to a sample"
            )
            return None
        if tolerance is None or not samples:
            raise UsageError(
                f"a simulator needs {Option('tolerance')} and {Option('samples')}.",
                f"For example, give {Option('tolerance', 1e-3)} and {Option('samples', 'run')}.",
            )
        refuse_unused(for_sample, "to a simulator")
        from divcli.engine.multilevel.driver import check_limits

        return cls(goal, tolerance, samples, check_limits(goal, tolerance, max_level))

    def __call__(self, simulate: "Simulator", settings: "Settings", code: bytes = b"") -> "Results":
        """`code` is the simulator's own, by which a later run can tell that it changed."""
        from divcli.engine.multilevel.driver import run_levels
        from divcli.store import SampleFolder

        with SampleFolder(Path(self.folder), code) as folder:
            stored = folder.batches()
            results = run_levels(
                simulate, self.goal, self.tolerance, self.max_level, stored, folder.add, settings
            )
        return results.warned(*folder.warnings)
