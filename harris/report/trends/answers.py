"""The three answers: is damage rising, how soon is it repaired, and when did the structure change?"""

from math import floor, inf, log10

import numpy as np

from harris.analysis.series.rate import overall_rate
from harris.analysis.series.regimes import SHORTEST_REGIME
from harris.analysis.series.repair_time import RepairCurve, compare_repairs
from harris.analysis.series.subject import Subject
from harris.analysis.series.timeline import LastingChange, Timeline
from harris.analysis.series.uncertainty import FEWEST_BURSTS, Estimate
from harris.analysis.series.wiki_change import FEWEST_PAGES, clearest_change
from harris.report.trends.saved import Answer
from harris.report.wording import long_date
from harris.text.plaintext import counted, duration

TOO_FEW = "Too few to say"

_RATE, _REPAIR, _STRUCTURE = "Is damage rising?", "How soon is it repaired?", "When did the structure change?"


def rate_answer(subject: Subject) -> Answer:
    """Say whether damage is rising, for each 100 edits by people."""
    damage, trend = subject.recent_damage, subject.trend
    if nothing := _nothing_judged(subject):
        return Answer(_RATE, TOO_FEW, nothing)
    span, rate = describe_months(damage.months[0], damage.months[-1]), overall_rate(damage)
    count = int(damage.bursts.sum())
    times = {0: "no damage was found", 1: "damage came once", 2: "damage came twice"}
    level = f"{span}, {times.get(count, f'damage came {count:,} times')}"
    if rate:
        level += f": {describe_estimate(rate.interval())} for each 100 edits by people."
    else:
        level += f" in {counted(int(damage.edits.sum()), 'edit')} by people."
    level = level[0].upper() + level[1:]
    if not trend:
        return Answer(_RATE, TOO_FEW, f"{level} A trend takes at least {FEWEST_BURSTS} times, spread over many months.")
    verdict = "Rising" if trend.factor.low > 1 else "Falling" if trend.factor.high < 1 else "No clear trend"
    start = (
        f"that of the {duration_of_months(trend.level_months)} before" if trend.level_months else "that at the start"
    )
    return Answer(
        _RATE, verdict, f"{level} By the end, the rate was {describe_estimate(trend.factor, ' times')} {start}."
    )


def repair_answer(subject: Subject) -> Answer:
    """Say how soon damage is repaired, and whether that is improving."""
    if not (curve := subject.repairs):
        return Answer(_REPAIR, TOO_FEW, _nothing_judged(subject) or _few_repairs(subject))
    median, periods = curve.median(), subject.repair_periods
    verdict = f"Half within {duration(median.value)}" if median.value < inf else "Most of it still stands"
    detail = f"Over all the dates, {_half_repaired(curve)}, allowing for what stands."
    if not periods.before or not periods.since:
        return Answer(_REPAIR, verdict, f"{detail} There is too little to say whether that is improving.")
    way = ["no clear change", "getting quicker", "getting slower"][compare_repairs(periods.before, periods.since)]
    since, before = describe_median(periods.since), describe_median(periods.before)
    change = f"Since {month_name(periods.boundary)} it has taken {since}, against {before} before."
    return Answer(_REPAIR, f"{verdict}; {way}", f"{detail} {change}")


def wiki_structure_answer(subject: Subject) -> Answer:
    """Say when a wiki's forest estimate of λ̂ moved most clearly."""
    if not (change := clearest_change(subject.monthly)):
        return Answer(_STRUCTURE, TOO_FEW, f"It takes {FEWEST_PAGES} pages with a readable text, for three months.")
    when = describe_months(change.first_month, change.last_month)
    (before, after), ratio = change.pages, change.ratio
    pages = f"the wiki went from {before:,} to {after:,} pages" if after != before else "no page was added"
    moved = f"the pages’ mean λ̂ moved by {ratio.value - 1:+.0%} ({ratio.low - 1:+.0%} to {ratio.high - 1:+.0%})"
    moved = moved.replace("-", "−")
    if not change.is_clear:
        return Answer(_STRUCTURE, "No clear change in any one year", f"At its clearest, {when}, {moved}.")
    meaning = "fuller" if ratio.value < 1 else "barer"
    return Answer(_STRUCTURE, f"Most clearly {when}", f"Then {moved}, as {pages}. The typical page became {meaning}.")


def article_structure_answer(timeline: Timeline) -> Answer:
    """Say when an article's largest lasting change came, after its running-in."""
    if (revisions := sum(regime.revisions for regime in timeline.regimes)) < 2 * SHORTEST_REGIME:
        detail = f"It takes {2 * SHORTEST_REGIME} revisions with a readable text, and there are {revisions}."
        return Answer(_STRUCTURE, TOO_FEW, detail.replace("are 1.", "is one."))
    end = timeline.running_in_end
    if not (later := [change for change in timeline.changes if not change.in_running_in]):
        if timeline.still_running_in:
            return Answer(_STRUCTURE, "It is still taking shape", "Its structure keeps growing fast.")
        verdict = f"As it took shape, until {end:%B %Y}" if end else "No lasting change"
        return Answer(_STRUCTURE, verdict, f"No {'later ' * bool(end)}step of 5% in λ̂ stands out from the scatter.")
    largest = max(later, key=lambda change: change.size)
    among = f"the largest of {len(later)} lasting changes" if len(later) > 1 else "its one lasting change"
    detail = f"{_describe_change(largest)} That is {among}{' since it took shape' * bool(end)}."
    when = f"As it took shape, until {end:%B %Y}; then in" if end else "Most in" if len(later) > 1 else "In"
    return Answer(_STRUCTURE, f"{when} {largest.start:%B %Y}", detail)


def describe_median(curve: RepairCurve) -> str:
    """The time within which half of the damage is repaired, with its interval, as in "2 hours (1 hour to 3 days)"."""
    median = curve.median()
    if median.value == inf:
        return f"over {duration(curve.seconds[-1])}"
    low = duration(median.low)
    return (
        f"{duration(median.value)} ({f'{low} to {duration(median.high)}' if median.high < inf else f'{low} or more'})"
    )


def describe_estimate(estimate: Estimate, unit: str = "") -> str:
    """A figure with its unit and its interval, as in "1.9 times (1.2 to 3.0)"."""
    value, low, high = map(_two_digits, estimate)
    return f"{value}{unit} ({low} to {high})"


def describe_months(first: int | str, last: int | str) -> str:
    """Some months in words, as in "from May 2007 to June 2009". A month is its name, or its number since 1970."""
    return f"in {month_name(first)}" if first == last else f"from {month_name(first)} to {month_name(last)}"


def month_name(month: int | str) -> str:
    """A month as in "May 2007", from its name ("2007-05") or its number since January 1970."""
    return f"{np.array(month).astype('datetime64[M]').item():%B %Y}"


def duration_of_months(months: int) -> str:
    """So many months, in years if they are whole years."""
    return counted(months, "month") if months % 12 else counted(months // 12, "year")


def _nothing_judged(subject: Subject) -> str | None:
    """Why no edit of the subject could be judged, if that is so. The lack of findings then means nothing."""
    if subject.monthly["revisions"].any() or len(subject.findings["rev_id"]):
        return None
    is_edited = subject.monthly["edits_by_people"].any()
    return "No edit has a text that could be read." if is_edited else "There is no edit in these dates."


def _half_repaired(curve: RepairCurve) -> str:
    if curve.median().value < inf:
        return f"half was repaired within {describe_median(curve)}"
    low, high = (1 - bound[-1] for bound in reversed(curve.band()))
    share = f"{1 - curve.standing[-1]:.0%} of the damage ({low:.0%} to {high:.0%})"
    return f"only {share} was repaired within {duration(curve.seconds[-1])}"


def _few_repairs(subject: Subject) -> str:
    bursts = subject.timed_bursts
    if not (count := len(bursts["is_repaired"])):
        return "All the damage came in campaigns." if len(subject.bursts["rev_id"]) else "No damage was found."
    times, parts = np.sort(bursts["seconds_standing"][bursts["is_repaired"]]), []
    if len(times):
        quickest, slowest = duration(times[0]), duration(times[-1])
        took = quickest if quickest == slowest else f"from {quickest} to {slowest}"
        parts.append(f"{counted(len(times), 'repair')} took {took}")
    if standing := count - len(times):
        parts.append(f"{counted(standing, 'piece')} of damage still {'stands' if standing == 1 else 'stand'}")
    return f"{', and '.join(parts)}. An estimate takes at least {FEWEST_BURSTS}."


def _describe_change(change: LastingChange) -> str:
    start, end = long_date(change.start), long_date(change.end)
    when = f"On {start}" if start == end else f"Between {start} and {end}"
    moved = f"{'fell' if change.ratio < 1 else 'rose'} by {abs(change.ratio - 1):.0%}"
    return f"{when}, λ̂ {moved}, give or take {max(change.ratio * change.scatter, 0.01):.0%}: {change.reason}."


def _two_digits(value: float) -> str:
    if not 0.001 <= value <= 1000:
        return "under 0.001" if value < 1 else "over 1,000"
    return f"{value:.{max(1 - floor(log10(float(f'{value:.2g}'))), 0)}f}"
