"""The facts about an article that the index and the terminal show, kept as JSON in its folder."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from harris.files import write_atomically
from harris.records.history import Page, Renderer
from harris.report.wording import shortened

if TYPE_CHECKING:
    from harris.analysis.article import Analysis

MISSING_TEXT = "missing.txt"

_FILE = ".summary.json"
_KEPT_LOSSES, _LONGEST_TEXT = 10, 600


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
    reverted: int
    open_candidates: int
    spike_months: list[str]  # the tallest first
    gaps: list[str]
    clean_series: dict[str, float]  # by month
    has_page: bool
    # Release 0.1.0 wrote none of the rest. Its articles are still listed, and count as out of date.
    incidents: int | None = None
    live: list[str] = field(default_factory=list)  # what is wrong with the last revision, in words
    missing: int = 0  # suspicious losses
    largest_missing: list[dict[str, Any]] = field(default_factory=list)  # what, words, since, rev_id and text
    can_tell: bool = True  # whether the last revision has a text that could be read
    page_id: int | None = None
    last_edit: str | None = None

    @property
    def is_damaged(self) -> bool:
        """Whether damage stands in the last revision."""
        return bool(self.live or self.open_candidates)

    @classmethod
    def of(cls, article: "Analysis", *, has_page: bool) -> Self:
        """Sum up an analysis. `has_page` says whether it got a full report, or only tables."""
        from harris.report.findings import findings_of  # a quiet check reads summaries without loading the analysis

        page, found = article.history.page, findings_of(article)
        revisions, monthly, candidates = (article.tables[name] for name in ("revisions", "monthly", "candidates"))
        spike = monthly["spike"]
        heights = np.abs(np.log(monthly["lambda_ls"][spike] / monthly["lambda_ls_clean"][spike]))
        series = zip(monthly["month"].tolist(), monthly["lambda_ls_clean"].round(5).tolist(), strict=True)
        live = [incident.edits for incident in found.incidents if incident.live]
        return cls(
            title=page.title,
            site=page.site.key,
            folder=page.folder,
            renderer=page.settings.renderer,
            changes=page.changes,
            listed_at=page.listed_at,
            revisions=len(revisions["rev_id"]),
            candidates=len(candidates["rev_id"]),
            reverted=int(candidates["reverted"].sum()),
            open_candidates=sum(not edit["reverted"] for edits in live for edit in edits),
            spike_months=monthly["month"][spike][np.argsort(-heights, kind="stable")].tolist(),
            gaps=article.gaps,
            clean_series={month: value for month, value in series if value == value},
            has_page=has_page,
            incidents=len(found.incidents),
            live=[f"{edit['alert_reason'] or edit['reason']} (revision {edit['rev_id']})" for edit in found.live],
            missing=len(found.missing),
            largest_missing=[
                {
                    "what": loss["what"],
                    "words": loss["words"],
                    "since": f"{loss['timestamp']:%Y-%m-%d}",
                    "rev_id": int(loss["rev_ids"].split()[0]),
                    "text": shortened(loss["text"], _LONGEST_TEXT),
                }
                for loss in found.missing[:_KEPT_LOSSES]
            ],
            can_tell=found.can_tell,
            page_id=page.page_id,
            last_edit=str(revisions["timestamp"][-1]) if len(revisions["timestamp"]) else None,
        )

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """Read the summary in an article's folder; None if it has none that this version can read."""
        try:
            return cls(**json.loads((folder / _FILE).read_bytes()))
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
        if summary is None or summary.incidents is None:
            return False
        return summary.has_page and summary.changes == page.changes

    def write(self, folder: Path) -> None:
        """Save the summary in the article's folder."""
        write_atomically(folder / _FILE, json.dumps(asdict(self)))
