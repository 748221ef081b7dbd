"""The first screen: a reader's four questions, answered in plain words."""

from collections import Counter
from datetime import datetime
from math import exp, lgamma, log
from statistics import median
from typing import NamedTuple

import numpy as np

from harris.analysis.article import Analysis
from harris.report.findings import DamageSummary
from harris.report.wording import long_date
from harris.text.plaintext import counted, duration

_YEAR, _DAY = 31_557_600, 86_400
_ENOUGH = 10  # times, to speak of nine in ten or of a trend
_SIGNIFICANT = 0.05


class SummaryCard(NamedTuple):
    """The answer to one question on the first screen."""

    headline: str
    detail: str
    tone: str = ""  # "bad" or "good"


class _Damage(NamedTuple):
    """An incident, or an alert outside one."""

    at: datetime
    seconds: int | None  # None if it has not been seen to end


class SummaryCards(NamedTuple):
    """The four answers of the first screen, and the count of damage in each year."""

    now: SummaryCard
    how_often: SummaryCard
    how_long: SummaryCard
    trend: SummaryCard
    by_year: dict[int, int]


def summary_cards(article: Analysis, found: DamageSummary) -> SummaryCards:
    """Answer whether anything is wrong now, how often and how long the page is damaged, and whether that changes."""
    revisions = article.tables["revisions"]
    if np.count_nonzero(~np.isnan(revisions["lambda_hat"])) < 2 and not found.alerts:
        unknown = SummaryCard("Not known", "It takes two revisions whose text can be read.")
        return SummaryCards(unknown, unknown, unknown, unknown, {})
    first, last = revisions["timestamp"][[0, -1]].tolist()
    damage = [_Damage(incident.edits[0]["timestamp"], incident.seconds) for incident in found.incidents]
    damage += [_Damage(alert["timestamp"], alert["reverted_after_seconds"]) for alert in found.alerts]
    years = Counter(one.at.year for one in damage)
    return SummaryCards(
        now=_now(article, found, last),
        how_often=_how_often(article, found, (last - first).total_seconds()),
        how_long=_how_long(damage),
        trend=_trend(damage, first, last),
        by_year={year: years[year] for year in range(first.year, last.year + 1)} if years else {},
    )


def _now(article: Analysis, found: DamageSummary, last: datetime) -> SummaryCard:
    when, count = f"As of the last revision here, on {long_date(last)}.", len(found.missing)
    missing = f"{counted(count, 'passage')} {'is' if count == 1 else 'are'} still missing"
    if found.live:
        also = f" Also, {missing}." if count else ""
        stand = "stands" if len(found.live) == 1 else "stand"
        return SummaryCard(
            "The page looks damaged", f"{counted(len(found.live), 'suspect edit')} still {stand}.{also} {when}", "bad"
        )
    if count:
        words = counted(sum(loss["words"] for loss in found.missing), "word")
        return SummaryCard(missing, f"{words} went in what looks like damage, and nobody put them back. {when}", "bad")
    if article.tables["revisions"]["candidate"][-1]:  # the dates asked for end within an incident
        return SummaryCard(
            "It was put right later",
            f"The page was damaged at the last revision here, on {long_date(last)}.",
        )
    if not found.can_tell:
        return SummaryCard("Not known", f"The text of the last revision here, of {long_date(last)}, could not be read.")
    if article.gaps:
        return SummaryCard("Nothing found so far", f"The history is incomplete, so something may be. {when}")
    return SummaryCard("Nothing found", f"No damage stands, and no suspicious loss is still missing. {when}", "good")


def _how_often(article: Analysis, found: DamageSummary, seconds: float) -> SummaryCard:
    incidents, alerts, reverted = len(found.incidents), len(found.alerts), article.tables["revisions"]["reverted"]
    count, kinds = incidents + alerts, [(incidents, "incident"), (alerts, "other alert" if incidents else "alert")]
    what = " and ".join(counted(*kind) for kind in kinds if kind[0]) or "No incident"
    detail = f"{what} in {duration(seconds) if seconds >= _DAY else 'less than a day'}."
    if reverted.any():
        detail += (
            f" Counting graffiti and honest mistakes, {max(reverted.mean(), 0.01):.0%} of its edits were reverted."
        )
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
        return SummaryCard("Nothing to time", "No damage has been seen to end." if damage else "There was no incident.")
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
        return SummaryCard(
            "Too little to tell", f"It takes {_ENOUGH} cases of damage to compare one period with another."
        )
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
