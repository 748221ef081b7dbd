"""The cards under the standing findings: how often a page is damaged, for how long, and whether that changes."""

from collections import Counter
from datetime import datetime
from math import exp, lgamma, log
from statistics import median
from typing import NamedTuple

import numpy as np

from harris.analysis.article import Analysis
from harris.analysis.columns import rows_of
from harris.text.plaintext import counted, duration

_YEAR, _DAY = 31_557_600, 86_400
_ENOUGH = 10  # times, to speak of nine in ten or of a trend
_SIGNIFICANT = 0.05


class SummaryCard(NamedTuple):
    """One card on an article's report, such as how often it is damaged: a headline, and a line of detail."""

    headline: str
    detail: str


class _Damage(NamedTuple):
    """When a finding began, and how long it stood."""

    at: datetime
    seconds: int | None  # None while it stands


class SummaryCards(NamedTuple):
    """An article's three cards (how often it is damaged, for how long, and the trend), and its findings by year."""

    how_often: SummaryCard
    how_long: SummaryCard
    trend: SummaryCard
    by_year: dict[int, int]


def summary_cards(article: Analysis) -> SummaryCards | None:
    """Work out how often an article is damaged, for how long, and the trend. None if it has too little history."""
    revisions, findings = article.tables["revisions"], article.tables["findings"]
    if np.count_nonzero(~np.isnan(revisions["lambda_hat"])) < 2:
        return None
    first, last = revisions["timestamp"][[0, -1]].tolist()
    damage = [
        _Damage(row["timestamp"], row["seconds_standing"] if row["state"] == "repaired" else None)
        for row in rows_of(findings, findings["state"] != "dismissed")
    ]
    years = Counter(one.at.year for one in damage)
    return SummaryCards(
        how_often=_how_often(len(damage), revisions["reverted"], (last - first).total_seconds()),
        how_long=_how_long(damage),
        trend=_trend(damage, first, last),
        by_year={year: years[year] for year in range(first.year, last.year + 1)} if years else {},
    )


def _how_often(count: int, reverted: np.ndarray, seconds: float) -> SummaryCard:
    what = counted(count, "finding") if count else "No finding"
    detail = f"{what} in {duration(seconds) if seconds >= _DAY else 'less than a day'}."
    if reverted.any():
        detail += f" Counting honest mistakes, {max(reverted.mean(), 0.01):.0%} of its edits were reverted."
    if count < 3:
        return SummaryCard(["No damage was found", "Once", "Twice"][count], detail)
    for unit, length in [("day", _DAY), ("week", 7 * _DAY), ("month", _YEAR / 12), ("year", _YEAR)]:
        if seconds >= length and (rate := count * length / seconds) >= 0.75:
            times = {1: "once", 2: "twice"}.get(round(rate), f"{rate:.0f} times")
            return SummaryCard(f"About {times} a {unit}", detail)
    return SummaryCard(f"About once every {duration(seconds / count)}" if seconds > _YEAR else f"{count} times", detail)


def _how_long(damage: list[_Damage]) -> SummaryCard:
    lengths = sorted(_lengths(damage))
    if not lengths:
        return SummaryCard("Nothing to time", "No finding has been repaired yet." if damage else "No damage was found.")
    if len(lengths) == 1:
        return SummaryCard(duration(lengths[0]), "That is the one time that damage was put right.")
    most, rank = ("nine in ten", len(lengths) // 10) if len(lengths) >= _ENOUGH else (f"all {len(lengths)}", 0)
    return SummaryCard(
        f"Typically {duration(median(lengths))}",
        f"Half of the repairs came by then, and {most} within {duration(lengths[-1 - rank])}.",
    )


def _trend(damage: list[_Damage], first: datetime, last: datetime) -> SummaryCard:
    """Compare the last one, two or five years with as many before: the shortest period that has enough damage."""
    half = (last - first).total_seconds() / 2
    for period in [*(years * _YEAR for years in (1, 2, 5) if years * _YEAR < half), half]:
        recent = [one for one in damage if (last - one.at).total_seconds() <= period]
        earlier = [one for one in damage if period < (last - one.at).total_seconds() <= 2 * period]
        if len(recent) + len(earlier) >= _ENOUGH:
            break
    else:
        return SummaryCard("Too little to tell", f"It takes {_ENOUGH} findings to compare one period with another.")
    span, times = "year" if period == _YEAR else duration(period), f"{len(recent):,} times"
    how_often = {0: "Never", 1: "Once", 2: "Twice"}.get(len(recent), times)
    detail = f"{how_often} in the last {span}, against {len(earlier):,} in the {span} before."
    if min(len(_lengths(recent)), len(_lengths(earlier))) >= _ENOUGH / 2:
        now, then = (duration(median(_lengths(side))) for side in (recent, earlier))
        detail += f" Repairs take {now}, {'as before' if now == then else f'against {then}'}."
    if _p_value(len(recent), len(earlier)) > _SIGNIFICANT:
        return SummaryCard("No clear change", detail)
    return SummaryCard("It is more frequent" if len(recent) > len(earlier) else "It has become rarer", detail)


def _p_value(first: int, second: int) -> float:
    """The two-sided binomial test that each case is as likely to fall in one period as in the other."""
    cases = first + second
    ways = (lgamma(cases + 1) - lgamma(k + 1) - lgamma(cases - k + 1) for k in range(min(first, second) + 1))
    return 2 * sum(exp(log_ways - cases * log(2)) for log_ways in ways)


def _lengths(damage: list[_Damage]) -> list[int]:
    return [one.seconds for one in damage if one.seconds is not None]
