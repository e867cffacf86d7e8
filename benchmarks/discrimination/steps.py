"""The command's own steps, less the simulations that move neither an interval nor a warning."""

from divcli.engine.discrimination.discriminate import doubts_of, fitted
from divcli.engine.discrimination.intervals.estimates import estimates
from divcli.engine.result import Results
from divcli.engine.settings import Settings

SETTINGS = Settings()


def analysed(x, bounds, options):
    """The estimates with their warnings; and the fits and the data that they come from."""
    candidates, lifetimes, p_value = fitted(x, bounds, options, SETTINGS)
    found = Results(estimates(candidates, lifetimes, options.quantiles, SETTINGS, options.ages))
    return found.warned(*doubts_of(candidates, p_value, lifetimes)), candidates, lifetimes
