"""Made-up wikis whose damage has a known rate and a known time to repair, and comes in bursts and waves."""

import numpy as np

from harris.analysis.series.activity import month_names
from harris.analysis.series.bursts import with_bursts
from harris.analysis.series.subject import Subject

FIRST_MONTH = 432  # January 2006
MEDIAN_REPAIR = 6 * 3600


def drifting(generator, months, spread, memory):
    """A normal series with this standard deviation, in which each month keeps the share `memory` of the last."""
    values = generator.normal(0, spread, months)
    for month in range(1, months):
        values[month] = memory * values[month - 1] + np.sqrt(1 - memory**2) * values[month]
    return values


def simulated_wiki(generator, *, months=192, edits=140, rate=1.15, growth=1, waves=0.4, memory=0.4, speed_up=1):
    """A wiki with about `edits` edits by people a month, and `rate` bursts in each 100. The defaults are the Papiamento
    Wikipedia's size. Over the last five years the rate is multiplied by `growth`, and repairs are `speed_up` times
    as quick. One burst in 25 is a campaign, of up to 200 pages. A sixth of the damage is never repaired.
    """
    monthly_edits = generator.poisson(edits * np.exp(drifting(generator, months, 0.8, 0.7) - 0.32))
    recent = np.clip((np.arange(months) + 0.5 - (months - 60)) / 60, 0, 1)
    rates = rate / 100 * growth**recent * np.exp(drifting(generator, months, waves, memory) - waves**2 / 2)
    month = np.repeat(np.arange(months), generator.poisson(rates * monthly_edits))
    is_campaign = generator.random(len(month)) < 0.04
    sizes = np.where(is_campaign, 5 * 40 ** generator.random(len(month)), generator.geometric(0.9, len(month)))
    burst = np.repeat(np.arange(len(month)), sizes.astype(int))
    edges = (FIRST_MONTH + np.arange(months + 1)).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
    began = (edges[month] + generator.integers(0, 27 * 86_400, len(month)))[burst] + generator.integers(
        0, 3600, len(burst)
    )
    # A month's patrollers, and a burst's one repairer, are shared by its findings. In all, the spread of the log is 4.
    luck = drifting(generator, months, 1.5, memory)[month] + generator.normal(0, np.sqrt(16 - 1.5**2), len(month))
    # Five sixths of the damage is ever repaired, so the median of all is the 60th percentile of that part.
    lasts = MEDIAN_REPAIR * np.exp(luck - 4 * 0.253347) / np.where(recent[month] > 0, speed_up, 1)
    lasts = np.where(generator.random(len(month)) < 1 / 6, np.inf, lasts)[burst]
    is_repaired = began + lasts < edges[-1]
    findings = {
        **{"rev_id": np.arange(len(burst)) + 1, "timestamp": began.astype("datetime64[s]"), "editor": burst},
        **{"page": np.arange(len(burst)), "edits": np.ones(len(burst), int), "is_repaired": is_repaired},
        "seconds_standing": np.minimum(lasts, edges[-1] - began).astype(np.int64),
    }
    swelling = np.concatenate([began[is_campaign[burst]], (began + lasts)[is_campaign[burst] & is_repaired]])
    monthly = {
        "month": month_names(FIRST_MONTH + np.arange(months)),
        "edits_by_people": monthly_edits + np.histogram(swelling, edges)[0],
    }
    return Subject("simulated", True, monthly, with_bursts(findings))
