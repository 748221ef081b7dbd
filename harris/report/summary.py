"""The few facts about an article that the index and the terminal show, kept in its folder."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from harris.records.history import Page, Renderer
from harris.report.files import write_atomically

if TYPE_CHECKING:
    from harris.analysis.article import Analysis

_FILE = ".summary.json"


@dataclass(frozen=True)
class Summary:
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

    @classmethod
    def of(cls, article: "Analysis", *, has_page: bool) -> Self:
        from harris.report.sentences import open_candidates  # a quiet check reads summaries without pandas

        page, monthly = article.history.page, article.monthly
        ratios = (monthly["lambda_ls"] / monthly["lambda_ls_clean"])[monthly["spike"]]
        tallest = sorted(ratios.index, key=lambda at: -max(ratios[at], 1 / ratios[at]))
        return cls(
            title=page.title,
            site=page.site.key,
            folder=page.folder,
            renderer=page.view.renderer,
            changes=page.changes,
            listed_at=page.listed_at,
            revisions=len(article.revisions),
            candidates=len(article.candidates),
            reverted=int(article.candidates["reverted"].sum()),
            open_candidates=len(open_candidates(article)),
            spike_months=monthly["month"][tallest].tolist(),
            gaps=article.gaps,
            clean_series=monthly.set_index("month")["lambda_ls_clean"].dropna().round(5).to_dict(),
            has_page=has_page,
        )

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """None where there is none that this version can read; the folder is then written again."""
        try:
            return cls(**json.loads((folder / _FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    @classmethod
    def read_all(cls, out: Path) -> list[Self]:
        return list(filter(None, (cls.read(path.parent) for path in sorted(out.glob(f"*/*/{_FILE}")))))

    @classmethod
    def is_current(cls, out: Path, page: Page) -> bool:
        summary = cls.read(out / page.folder)
        return summary is not None and summary.has_page and summary.changes == page.changes

    def write(self, folder: Path) -> None:
        write_atomically(folder / _FILE, json.dumps(asdict(self)))
