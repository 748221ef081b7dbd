"""What a page shows of a subject's trends. A scan saves this, so that its front page can be rebuilt in no time."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from harris.files import write_atomically
from harris.records.dates import ALL_DATES, Dates
from harris.text.plaintext import counted

TRENDS_FOLDER = "trends"
_FILE = ".trends.json"
_WIKIS_IN_TERMINAL = 6


class Answer(NamedTuple):
    """A question, its verdict in a few words, and the figures behind that, with their uncertainty."""

    question: str
    verdict: str
    detail: str


class ChartFiles(NamedTuple):
    """A chart that has been saved as NAME.png, NAME.svg and NAME.csv."""

    name: str
    title: str
    caption: str
    image: str  # the PNG, as a data: URL


class CampaignRow(NamedTuple):
    """A campaign, as a page lists it."""

    id: int
    user: str | None
    began: str
    lasted: str
    findings: int
    pages: int
    standing: int
    half_repaired_within: str | None


class Trends(NamedTuple):
    """The three answers for one wiki or article, with its charts and its largest campaigns."""

    name: str
    answers: Sequence[Answer]
    charts: Sequence[ChartFiles]
    folder: str = ""  # where the charts are, from the page
    campaigns_in_words: str = ""
    campaigns: Sequence[CampaignRow] = ()
    dates: Dates = ALL_DATES  # to which the user limited it


def save_trends(out: Path, wikis: Sequence[Trends]) -> None:
    """Save the trends of a scan's wikis in its folder."""
    write_atomically(out / TRENDS_FOLDER / _FILE, json.dumps(wikis))


def read_trends(out: Path) -> list[Trends]:
    """The trends of each wiki in a scan's folder. It is empty if the folder has none that this version can read."""
    try:
        saved = [Trends(*one) for one in json.loads((out / TRENDS_FOLDER / _FILE).read_bytes())]
        return [
            one._replace(
                answers=[Answer(*answer) for answer in one.answers],
                charts=[ChartFiles(*chart) for chart in one.charts],
                campaigns=[CampaignRow(*campaign) for campaign in one.campaigns],
                dates=(one.dates[0], one.dates[1]),
            )
            for one in saved
        ]
    except (OSError, ValueError, TypeError):
        return []


def trend_lines(wikis: Sequence[Trends]) -> list[str]:
    """The verdicts of each wiki, and its campaigns, for the terminal."""
    lines = []
    for wiki in wikis[:_WIKIS_IN_TERMINAL]:
        lines += [f"{wiki.name}:", *(f"  {answer.question} {answer.verdict}." for answer in wiki.answers)]
        lines += [f"  {wiki.campaigns_in_words}"] * bool(wiki.campaigns_in_words)
    others = len(wikis) - _WIKIS_IN_TERMINAL
    return lines + [f"The front page has the answers for {counted(others, 'more wiki')}."] * (others > 0)
