"""Bursts and campaigns: one editor's findings that come close together.

A vandal who spoils a hundred pages in an hour is one event, not a hundred. So the rate of damage and the time to
repair count each burst once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table, pick

LONGEST_PAUSE = 86_400  # seconds between two findings of one burst
CAMPAIGN_PAGES = 5  # A burst over so many pages is a campaign.
HIDDEN_EDITOR = -1


class Campaign(NamedTuple):
    """One editor's burst of findings over many pages, without those that were dismissed."""

    id: int  # the revision of its first finding, as in the column `campaign`
    start: np.datetime64
    end: np.datetime64
    findings: int
    pages: int
    standing: int
    half_repaired_within: int | None  # seconds; None if more than half of it stands
    user: str | None = None  # Bursts know editors only by number, so whoever lists a campaign looks this up.


def editor_numbers(users: NDArray[np.object_]) -> NDArray[np.int64]:
    """A number for each distinct name, and HIDDEN_EDITOR where the name is None."""
    numbers: dict[str | None, int] = {None: HIDDEN_EDITOR}
    return np.array([numbers.setdefault(user, len(numbers)) for user in users.tolist()], np.int64)


def with_bursts(findings: Table) -> Table:
    """One wiki's findings, with the columns `burst` (a number) and `campaign` (an id, or 0 outside any campaign).

    It reads rev_id, timestamp, and the numbers `editor` and `page`. The rows come back by burst, and then by time.
    Marks play no part, so that a campaign keeps its id while it is reviewed.
    """
    findings = pick(findings, np.lexsort((findings["rev_id"], findings["timestamp"], findings["editor"])))
    editors, seconds = findings["editor"], findings["timestamp"].astype(np.int64)
    is_first = editors == HIDDEN_EDITOR
    is_first[:1] = True
    is_first[1:] |= (np.diff(editors) != 0) | (np.diff(seconds) > LONGEST_PAUSE)
    bursts = is_first.cumsum() - 1
    pages = np.bincount(np.unique(np.stack([bursts, findings["page"]]), axis=1)[0])
    campaigns = np.where(pages >= CAMPAIGN_PAGES, findings["rev_id"][is_first], 0)
    return findings | {"burst": bursts, "campaign": campaigns[bursts]}


def one_for_each_burst(findings: Table) -> Table:
    """The middle finding of each burst, oldest first, from rows in the order that `with_bursts` gives.

    It is chosen by time, and not by its fate, so these findings are a fair sample of how long damage lasts.
    """
    _, starts, counts = np.unique(findings["burst"], return_index=True, return_counts=True)
    middles = pick(findings, starts + (counts - 1) // 2)
    return pick(middles, np.lexsort((middles["rev_id"], middles["timestamp"])))


def largest_campaigns(findings: Table, count: int) -> list[Campaign]:
    """The `count` campaigns with the most findings, from rows in the order that `with_bursts` gives."""
    ids, sizes = np.unique(findings["campaign"][findings["campaign"] > 0], return_counts=True)
    return [_campaign(pick(findings, findings["campaign"] == one)) for one in ids[np.lexsort((ids, -sizes))[:count]]]


def _campaign(findings: Table) -> Campaign:
    count, repairs = len(findings["rev_id"]), np.sort(findings["seconds_standing"][findings["is_repaired"]])
    half = (count + 1) // 2
    return Campaign(
        id=int(findings["campaign"][0]),
        start=findings["timestamp"][0],
        end=findings["timestamp"][-1],
        findings=count,
        pages=len(np.unique(findings["page"])),
        standing=count - len(repairs),
        half_repaired_within=int(repairs[half - 1]) if len(repairs) >= half else None,
    )
