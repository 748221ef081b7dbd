"""The part of a page that trends.html shows: a subject's three answers, its campaigns and its charts."""

from collections.abc import Sequence
from pathlib import Path

from harris.analysis.article import Analysis
from harris.analysis.series.bursts import Campaign
from harris.analysis.series.subject import Subject
from harris.report.trends import answers
from harris.report.trends.charts import RATE, REPAIR, STRUCTURE, write_charts
from harris.report.trends.saved import CampaignRow, Trends
from harris.text.plaintext import counted, duration


def article_trends(article: Analysis, folder: Path) -> list[Trends]:
    """Answer the three questions for an article, and save the charts of its damage in its folder."""
    page, tables = article.history.page, article.tables
    subject = Subject.of_article(page.title, tables["monthly"], tables["findings"], has_start=bool(page.settings.since))
    charts = write_charts([RATE, REPAIR], [subject], folder)
    if sum(regime.revisions for regime in article.timeline.regimes) < 2 and not len(tables["findings"]["rev_id"]):
        return []
    three = [answers.rate_answer(subject), answers.repair_answer(subject)]
    return [Trends(page.title, [*three, answers.article_structure_answer(article.timeline)], charts)]


def wiki_trends(subject: Subject, largest: Sequence[Campaign], out: Path, folder: str) -> Trends:
    """Answer the three questions for a wiki, name its `largest` campaigns, and save its charts in `out / folder`."""
    charts = write_charts([RATE, REPAIR, STRUCTURE], [subject], out / folder)
    three = [answers.rate_answer(subject), answers.repair_answer(subject), answers.wiki_structure_answer(subject)]
    return Trends(subject.name, three, charts, folder, _campaigns_in_words(subject), list(map(_row, largest)))


def _campaigns_in_words(subject: Subject) -> str:
    if not (count := int((subject.bursts["campaign"] > 0).sum())):
        return ""
    inside, total = int((subject.findings["campaign"] > 0).sum()), len(subject.findings["campaign"])
    return f"{counted(count, 'campaign')} made {inside:,} of the {counted(total, 'finding')}."


def _row(campaign: Campaign) -> CampaignRow:
    seconds = int((campaign.end - campaign.start).astype(int))
    half = campaign.half_repaired_within
    return CampaignRow(
        id=campaign.id,
        user=campaign.user,
        began=str(campaign.start)[:10],
        lasted=duration(seconds),
        findings=campaign.findings,
        pages=campaign.pages,
        standing=campaign.standing,
        half_repaired_within=None if half is None else duration(half),
    )
