"""The facts about an article that the index and the terminal show, kept as JSON in its folder."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypedDict

import numpy as np

from harris.analysis.columns import rows_of
from harris.files import write_atomically
from harris.records.history import Page, Renderer
from harris.report.findings import FindingCounts, ReviewCommand, count_findings
from harris.report.wording import shortened

if TYPE_CHECKING:
    from harris.analysis.article import Analysis

MISSING_TEXT = "missing.txt"

_FILE = ".summary.json"
_KEPT_FINDINGS, _LONGEST_TEXT = 20, 600


class StandingFinding(TypedDict):
    """A finding that still stands, as the index and the terminal show it."""

    rev_id: int
    timestamp: str
    what: str
    text: str | None  # the start of the wikitext that is missing
    confidence: str
    rank: float  # higher is likelier
    reason: str
    diff_url: str | None


@dataclass(frozen=True)
class ArticleSummary:
    """The facts about one article that the index and the terminal show.

    A new field needs a default, so that files from earlier releases are still read.
    """

    title: str
    site: str
    folder: str
    renderer: Renderer
    changes: int  # the page's count of changes in the store when this was written
    listed_at: str | None
    revisions: int
    candidates: int
    reverted: int  # of the candidates
    spike_months: list[str]  # the tallest first
    gaps: list[str]
    clean_series: dict[str, float]  # λ̂ without the candidates, by month
    has_page: bool
    can_tell: bool = True  # whether the last revision has a text that could be read
    page_id: int | None = None
    last_edit: str | None = None
    review_options: Sequence[str] = ()  # what `harris review` needs to find the article's store or scan
    findings: FindingCounts | None = None  # None in the summary of a release that made no findings
    standing: list[StandingFinding] = field(default_factory=list)  # the likeliest few, in that order
    dismissed_edits: list[int] = field(default_factory=list)  # revision ids

    @property
    def review(self) -> ReviewCommand:
        """The ReviewCommand that builds `harris review` command lines for this article's findings."""
        return ReviewCommand(tuple(self.review_options))

    @property
    def damage(self) -> tuple[int, int, int]:
        """A sort key for how damaged the article is: the counts of likely, possible and all findings."""
        counts = self.findings or FindingCounts()
        return counts.likely, counts.possible, counts.total

    @classmethod
    def of(cls, article: "Analysis", review: ReviewCommand, *, has_page: bool) -> Self:
        """Build the summary of an analysed article. `has_page` says whether it got a full report, or only tables."""
        page, tables = article.history.page, article.tables
        revisions, monthly, findings = tables["revisions"], tables["monthly"], tables["findings"]
        spike = monthly["spike"]
        heights = np.abs(np.log(monthly["lambda_ls"][spike] / monthly["lambda_ls_clean"][spike]))
        series = zip(monthly["month"].tolist(), monthly["lambda_ls_clean"].round(5).tolist(), strict=True)
        return cls(
            title=page.title,
            site=page.site.key,
            folder=page.folder,
            renderer=page.settings.renderer,
            changes=page.changes,
            listed_at=page.listed_at,
            revisions=len(revisions["rev_id"]),
            candidates=len(tables["candidates"]["rev_id"]),
            reverted=int(tables["candidates"]["reverted"].sum()),
            spike_months=monthly["month"][spike][np.argsort(-heights, kind="stable")].tolist(),
            gaps=article.gaps,
            clean_series={month: value for month, value in series if value == value},
            has_page=has_page,
            can_tell=is_last_text_readable(article),
            page_id=page.page_id,
            last_edit=str(revisions["timestamp"][-1]) if len(revisions["timestamp"]) else None,
            review_options=review.options,
            findings=count_findings(findings),
            dismissed_edits=list(map(int, " ".join(findings["rev_ids"][findings["state"] == "dismissed"]).split())),
            standing=[
                StandingFinding(
                    rev_id=row["rev_id"],
                    timestamp=row["timestamp"].isoformat(),
                    what=row["what"],
                    text=row["text"] and shortened(row["text"], _LONGEST_TEXT),
                    confidence=row["confidence"],
                    rank=row["rank"],
                    reason=row["reason"],
                    diff_url=row["diff_url"],
                )
                for row in rows_of(findings, findings["state"] == "standing")[:_KEPT_FINDINGS]
            ],
        )

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """Read the summary in an article's folder; None if it has none that this version can read."""
        try:
            saved = dict(json.loads((folder / _FILE).read_bytes()))
            saved["findings"] = FindingCounts(**saved["findings"]) if saved.get("findings") else None
            return cls(**{one.name: saved[one.name] for one in fields(cls) if one.name in saved})
        except (OSError, ValueError, TypeError):
            return None

    @classmethod
    def read_all(cls, out: Path) -> list[Self]:
        """Read the summary of every article in a reports folder."""
        return list(filter(None, (cls.read(path.parent) for path in sorted(out.glob(f"*/*/{_FILE}")))))

    @classmethod
    def is_current(cls, out: Path, page: Page) -> bool:
        """Whether a page has a full report, written by this version since the page last changed."""
        summary = cls.read(out / page.folder)
        if summary is None or summary.findings is None:
            return False
        return summary.has_page and summary.changes == page.changes

    def write(self, folder: Path) -> None:
        """Save the summary in the article's folder."""
        counts = self.findings and self.findings._asdict()
        write_atomically(folder / _FILE, json.dumps(asdict(self) | {"findings": counts}))


def is_last_text_readable(article: "Analysis") -> bool:
    """Whether the last revision's text could be read. If not, nothing can be said of the page as it is now."""
    statuses = article.tables["revisions"]["status"]
    return len(statuses) > 0 and statuses[-1] in ("ok", "unrenderable")
