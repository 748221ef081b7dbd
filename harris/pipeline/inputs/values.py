"""Dates, lengths of time, rates and sensitivities, as people type them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from harris.errors import InputError
from harris.records.dates import Dates
from harris.records.history import Renderer

_DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y", "%d-%b-%Y"]
_MONTHS = ["%Y-%m", "%Y/%m", "%m/%Y", "%B %Y", "%b %Y"]
_MOMENTS = ["%H:%M %d %B %Y"]  # as a page's history shows them
_YEAR_LAST = re.compile(r"(\d\d?)[./-] ?(\d\d?)[./-] ?(\d{4})")
_SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_UNIT = r"(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?|w(?:eeks?)?)"
_NUMBER = r"(\d+(?:\.\d+)?|\.\d+)"
_SENSITIVITIES = {"low": 0.5, "normal": 1.0, "medium": 1.0, "high": 2.0}


class Period(NamedTuple):
    """A stretch of time to compare, with its first and last timestamp. None leaves that end open."""

    name: str  # for a legend, such as "before 2007"; empty if it is the only period
    since: str | None
    until: str | None


def date_range(since: str | None, until: str | None) -> Dates:
    """Read --since and --until as UTC timestamps: the first second of one, and the last second of the other."""
    first = _timestamp(_period(since)[0]) if since else None
    last = _timestamp(_period(until)[1]) if until else None
    if first and last and first > last:
        raise InputError(f"--since {since} is after --until {until}. Swap them.")
    return first, last


def periods(named: Sequence[str], splits: Sequence[str], since: str | None, until: str | None) -> list[Period]:
    """Read each --period, or else the periods into which each --split cuts the time from --since to --until."""
    if named:
        if splits or since or until:
            raise InputError("--period has its own dates. Leave out --split, --since and --until.")
        return list(map(_named_period, dict.fromkeys(named)))
    first, last = date_range(since, until)
    cuts = sorted({_period(text)[0]: text.strip() for text in splits}.items())
    for moment, text in cuts:
        if not (first or "0001-01-02") < _timestamp(moment) <= (last or "9999-99"):
            raise InputError(f"--split {text} leaves no time on one side. Give a date between --since and --until.")
    starts = [first, *(_timestamp(moment) for moment, _ in cuts)]
    ends = [*(_timestamp(moment - timedelta(seconds=1)) for moment, _ in cuts), last]
    texts = [text for _, text in cuts]
    names = [f"{start} to before {end}" if start else f"before {end}" for start, end in pairwise([since, *texts])]
    names.append((f"{texts[-1]} to {until}" if until else f"since {texts[-1]}") if cuts else "")
    return list(map(Period, names, starts, ends))


def seconds(text: str) -> float:
    """Read a length of time, such as 90s, 30m, 1h30m or 2 days, as seconds."""
    typed = text.strip().lower()
    if not re.fullmatch(rf"(?:{_NUMBER} *{_UNIT} *)+|0", typed):
        raise InputError(f"“{text}” is not a length of time. Give a number and a unit, such as 90s, 30m, 2h or 1d.")
    return sum(float(number) * _SECONDS_IN[unit[0]] for number, unit in re.findall(rf"{_NUMBER} *{_UNIT}", typed))


def per_second(text: str) -> float:
    """Read a rate, such as 2, 2/s or 100/min, as requests a second."""
    found = re.fullmatch(rf"{_NUMBER} *(?:/ *{_UNIT})?", text.strip().lower())
    if not found or not float(found[1]):
        raise InputError(f"“{text}” is not a rate. Give requests a second (2), or name the unit (100/min).")
    return float(found[1]) / _SECONDS_IN[(found[2] or "s")[0]]


def sensitivity(value: str | float) -> float:
    """Read a sensitivity (low, normal, high or a number) as the number that divides the thresholds."""
    typed = str(value).strip().lower()
    with suppress(ValueError):
        if 0 < (number := _SENSITIVITIES.get(typed) or float(typed.replace(",", "."))) < math.inf:
            return number
    raise InputError(f"“{value}” is not a sensitivity. Give low, normal, high, or a number above 0 (normal is 1).")


def score(text: str) -> float:
    """Read a threshold for the score, which is a probability above 0."""
    with suppress(ValueError):
        if 0 < (number := float(text.replace(",", "."))) <= 1:
            return number
    raise InputError(f"“{text}” is not a score. Give a probability above 0, such as 0.9.")


def renderer(text: str) -> Renderer:
    """Read a renderer's name: wiki, expanded or local."""
    names: dict[str, Renderer] = {"wiki": "wiki", "expanded": "expanded", "local": "local"}
    if text.strip().lower() not in names:
        raise InputError(f"“{text}” is not a renderer. Give wiki, expanded or local.")
    return names[text.strip().lower()]


def _named_period(text: str) -> Period:
    """Read 2005..2007, ..2007, 2005.., or one date for all of that year, month or day."""
    start, dots, end = (part.strip() for part in re.sub(r"\.{3}|…|–|\bto\b", "..", text).partition(".."))
    if years := re.fullmatch(r"(\d{4}) ?[-:/] ?(\d{4})", text.strip()):
        start, dots, end = years[1], "..", years[2]
    if not start and not end:
        raise InputError(f"“{text}” is not a period. Write it as 2005..2007, or as 2007-05.")
    first = _timestamp(_period(start)[0]) if start else None
    last = _timestamp(_period(end or start)[1]) if end or not dots else None
    if first and last and first > last:
        raise InputError(f"the period {text} ends before it begins. Swap its dates.")
    name = (
        f"in {start}"
        if not dots
        else f"{start} to {end}"
        if start and end
        else f"since {start}"
        if start
        else f"until {end}"
    )
    return Period(name, first, last)


def _period(text: str) -> tuple[datetime, datetime]:
    """The first and last second of the year, month, day or moment named."""
    typed = " ".join(re.sub(r"(?<=\d)(st|nd|rd|th)\b|,|\(?UTC\)?$", " ", text.strip()).split())
    if found := _YEAR_LAST.fullmatch(typed):
        smaller, larger = sorted(map(int, found.group(1, 2)))
        if smaller != larger <= 12:
            raise InputError(f"“{text}” could be day first or month first. Write it as YYYY-MM-DD.")
        typed = f"{found[3]}-{smaller}-{larger}"
    typed = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", typed)
    typed = re.sub(r"^(\d{8})(\d{6})$", r"\1T\2", typed)
    second = timedelta(seconds=1)
    with suppress(ValueError, OverflowError):
        if start := _parsed(typed, ["%Y"]):
            return start, start.replace(year=start.year + 1) - second
        if start := _parsed(typed, _MONTHS):
            return start, (start + timedelta(days=31)).replace(day=1) - second
        if start := _parsed(typed, _DAYS):
            return start, start + timedelta(days=1) - second
        start = _parsed(typed, _MOMENTS) or datetime.fromisoformat(typed.upper())
        start = start.astimezone(UTC).replace(tzinfo=None) if start.tzinfo else start
        return start, start + 59 * second if typed.count(":") == 1 else start
    raise InputError(f"“{text}” is not a date. Write it as 2007, 2007-05, 2007-05-07 or 2007-05-07T12:00.")


def _parsed(text: str, formats: list[str]) -> datetime | None:
    for form in formats:
        with suppress(ValueError):
            return datetime.strptime(text, form)
    return None


def _timestamp(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds") + "Z"
