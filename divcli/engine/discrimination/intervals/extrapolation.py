"""Where the data end short of what is asked, so that only the families' shape can speak."""

import numpy as np

from divcli.engine.discrimination.cautions import FEWEST_FAILURES
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.estimands import Estimand
from divcli.engine.families.base import Family
from divcli.remedies import Option

# With fewer values than this expected beyond a point, the data say next to nothing of it.
FEWEST_BEYOND = 1
# In the far tails families part by more than their intervals allow, so the data must bound the
# point themselves. With three values expected beyond it, 95% of samples have one (Wilks, 1941).
FAR_TAIL, FEWEST_FAR_BEYOND = 0.05, 3
# If truncation hides more than this share of the lives, every result leans on the families' shape.
MOST_HIDDEN = 0.1
# And the mean does, if more than this share outlast the data.
MOST_OUTLASTING = 0.1
SLACK = 1e-9  # 1 − 0.9 is a little under 0.1


@np.errstate(all="ignore")
def unseen(target: Estimand, best: Family, lifetimes: Lifetimes) -> str:
    """Why censoring or truncation hides the target, if it does."""
    table, curve = lifetimes.recorded, lifetimes.turnbull
    entries, exits, _ = table.windows()
    first, last = entries.min(), exits.max()
    least, most = np.exp(best.log_cdf([first, last]))
    if (hidden := least + 1 - most) > MOST_HIDDEN:
        return (
            f"truncation hides about {hidden:.0%} of the lives, of which only the families' shape "
            "can speak. The results hold only if one of them is right there too."
        )
    if table.starts_open:
        first, least = curve.ages[0], curve.of_all(best)[0]
    if table.ends_open:
        last, most = curve.ages[-1], curve.of_all(best)[-1]
    mean_is_late = 1 - most > MOST_OUTLASTING and not best.is_defective
    if target.at is None:
        early, late = False, mean_is_late
    elif target.name == "quantile":
        early, late = target.at < least - SLACK, target.at > most + SLACK
    else:
        early, late = best.support[0] < target.at < first, target.at > last
    if late:
        what = "the mean and anything later rest" if mean_is_late else "anything later rests"
        return (
            f"the data end at {last:.4g}, by when {100 * most:.3g}% have failed, so {what} on "
            "the families' shape alone. Test for longer, or ask for the reliability by then with "
            f"{Option('exceed')}."
        )
    if early:
        return (
            f"the data begin at {first:.4g}, by when {100 * least:.3g}% have failed, so anything "
            "earlier rests on the families' shape alone. Measure earlier, or with a lower limit."
        )
    return ""


@np.errstate(all="ignore")
def too_rare(target: Estimand, best: Family, lifetimes: Lifetimes) -> str:
    """The same, for a sample too short to reach it. One with few failures is warned of already."""
    if target.at is None or lifetimes.recorded.failures / lifetimes.tau < FEWEST_FAILURES:
        return ""
    if target.name == "quantile":
        what, p = "the {:.12g} quantile", target.at
    else:
        what, p = "the reliability at {:.12g}", float(np.ravel(target.of(best))[0])
        # Among the data a share has bounds of its own, however few values lie beyond.
        if lifetimes.turnbull.ages[0] <= target.at <= lifetimes.turnbull.ages[-1] or p == 1:
            return ""
    tail, n = min(p, 1 - p) + SLACK, lifetimes.n / lifetimes.level_effect
    needed = FEWEST_BEYOND if tail > FAR_TAIL else FEWEST_FAR_BEYOND
    if n * tail >= needed:
        return ""
    more = f"about {needed / tail:,.0f}" if tail > 1e-6 else "more"
    return (
        f"{n:,.0f} values may well have none so far out, so {what.format(target.at)} rests on the "
        f"families' shape alone. Collect {more}, or take it as a guess."
    )
