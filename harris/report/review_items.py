"""An article's standing findings, made ready for `harris review` and kept beside its report."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from harris.files import write_atomically
from harris.records.diff import DiffHunk
from harris.records.history import History, Revision
from harris.records.review import ReviewItem

if TYPE_CHECKING:
    from harris.analysis.article import Analysis

_FILE = ".review.jsonl"


def review_items(article: "Analysis") -> list[ReviewItem]:
    """Build a ReviewItem for each of an article's unrepaired findings, even those that a reviewer dismissed."""
    findings = article.tables["findings"]
    rows = ({name: column[at] for name, column in findings.items()} for at in range(len(findings["rev_id"])))
    return [_item(article.history, row) for row in rows if row["repaired_by"] is None]


def write_review_items(article: "Analysis", folder: Path) -> None:
    """Save an article's unrepaired findings in its folder, so that a review need not analyse it again."""
    if items := review_items(article):
        write_atomically(folder / _FILE, "".join(f"{item.to_json()}\n" for item in items))
    else:
        (folder / _FILE).unlink(missing_ok=True)


def read_review_items(folder: Path) -> list[ReviewItem] | None:
    """Load the findings saved for review in an article's folder; None if this version cannot read them."""
    try:
        return list(map(ReviewItem.from_json, (folder / _FILE).read_text("utf-8").splitlines()))
    except FileNotFoundError:
        return []
    except (OSError, ValueError, TypeError, KeyError):
        return None


def _item(history: History, finding: dict[str, Any]) -> ReviewItem:
    from harris.repair.plan import plan_repair

    page, first = history.page, history.revisions[finding["position"]]
    before_id, last_id = finding["before_id"] and int(finding["before_id"]), int(finding["last_id"])
    by_id = {revision.rev_id: revision for revision in history.revisions}
    before, last = by_id[before_id] if before_id else None, by_id[last_id]
    hunks, hunks_left_out = _hunks(history, before, last, finding["words"] or "")
    sizes = before.size if before else 0, last.size
    experience = history.experience.get(first.rev_id)
    return ReviewItem(
        site=page.site.key,
        title=page.title,
        rev_ids=list(dict.fromkeys([int(finding["rev_id"]), *map(int, finding["rev_ids"].split())])),
        timestamp=first.timestamp,
        user=first.user,
        summary=first.comment,
        editor_edits=experience.edits if experience else None,
        size_change=None if None in sizes else (sizes[1] or 0) - (sizes[0] or 0),
        later_edits=len(history.revisions) - 1 - list(by_id).index(last_id),
        what=finding["what"],
        reason=finding["reason"],
        confidence=finding["confidence"],
        rank=float(finding["rank"]),
        diff_url=finding["diff_url"],
        undo_url=page.undo_url(before_id, last_id) if before_id else None,
        hunks=hunks,
        hunks_left_out=hunks_left_out,
        repair=plan_repair(history, finding) if finding["repaired_by"] is None else None,
    )


def _hunks(history: History, before: Revision | None, after: Revision, quoted: str) -> tuple[list[DiffHunk], int]:
    """The abridged diff between two revisions; empty if either text is hidden or has not been fetched."""
    from harris.diff.hunks import abridged, diff_hunks

    old, new = before and history.texts.get(before.text_key or ""), history.texts.get(after.text_key or "")
    if not new or (before and not old):
        return [], 0
    return abridged(diff_hunks(old.lines if old else [], new.lines, history.dialect.keywords, first=quoted))
