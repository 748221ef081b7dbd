"""An article's findings, made ready for the queue."""

import re
from typing import TYPE_CHECKING

from harris.analysis.columns import Row, rows_of
from harris.records.dialect import Dialect
from harris.records.diff import DiffHunk
from harris.records.history import History, Revision, Text
from harris.records.queue import PageFindings
from harris.records.review import ReviewItem

if TYPE_CHECKING:
    from harris.analysis.article import Analysis

_LINK = re.compile(r"\[\[:?([^\[\]|#\n]+)")


def page_findings(article: "Analysis") -> PageFindings:
    """Make all of an article's findings ready for the queue, as they are without any mark."""
    history, page = article.history, article.history.page
    last, findings = history.revisions[-1] if history.revisions else None, rows_of(article.tables["findings"])
    return PageFindings(
        site=page.site.key,
        page_id=page.page_id,
        title=page.title,
        last_rev_id=last.rev_id if last else None,
        known_until=max(history.known_until or "", last.timestamp if last else ""),
        redirect=redirect_target(history.texts.get(last.text_key or "") if last else None, history.dialect),
        items=[_item(history, row, findings) for row in findings],
    )


def redirect_target(text: Text | None, dialect: Dialect, *, is_redirect: bool = False) -> str | None:
    """The title to which a page's text redirects, if it does. `is_redirect` vouches for a keyword that is not known."""
    start = "\n".join(text.lines[:5]) if text else ""
    link = _LINK.search(start) if is_redirect or dialect.keywords.redirect.match(start) else None
    return " ".join(link[1].replace("_", " ").split()) if link else None


def _item(history: History, finding: Row, findings: list[Row]) -> ReviewItem:
    from harris.repair.plan import plan_repair

    page, first = history.page, history.revisions[finding["position"]]
    before_id, last_id = finding["before_id"] and int(finding["before_id"]), int(finding["last_id"])
    last_at, is_repaired = _position(history, last_id), finding["repaired_by"] is not None
    before, last = history.revisions[_position(history, before_id)] if before_id else None, history.revisions[last_at]
    hunks, hunks_left_out = ([], 0) if is_repaired else _hunks(history, before, last, finding["words"] or "")
    sizes = before.size if before else 0, last.size
    experience = history.experience.get(first.rev_id)
    repair = None if is_repaired else plan_repair(history, finding, findings)
    return ReviewItem(
        site=page.site.key,
        title=page.title,
        rev_ids=list(dict.fromkeys([int(finding["rev_id"]), *map(int, finding["rev_ids"].split())])),
        timestamp=first.timestamp,
        user=first.user,
        summary=first.comment,
        editor_edits=experience.edits if experience else None,
        size_change=None if None in sizes else (sizes[1] or 0) - (sizes[0] or 0),
        later_edits=len(history.revisions) - 1 - last_at,
        what=finding["what"],
        reason=finding["unmarked_reason"],
        confidence=finding["unmarked_confidence"],
        rank=float(finding["rank"]),
        diff_url=finding["diff_url"],
        undo_url=repair.link if repair else None,
        hunks=hunks,
        hunks_left_out=hunks_left_out,
        repair=repair,
        page_id=page.page_id,
        kind=finding["kind"],
        rule=finding.get("rule"),
        campaign=finding.get("campaign"),
        words=finding["words"],
        seconds_standing=finding["seconds_standing"],
        is_repaired=is_repaired,
        repaired_by=finding["repaired_by"],
    )


def _position(history: History, rev_id: int) -> int:
    return int((history.rev_ids == rev_id).argmax())


def _hunks(history: History, before: Revision | None, after: Revision, quoted: str) -> tuple[list[DiffHunk], int]:
    """The abridged diff between two revisions; empty if either text is hidden or has not been fetched."""
    from harris.diff.hunks import abridged, diff_hunks

    old, new = before and history.texts.get(before.text_key or ""), history.texts.get(after.text_key or "")
    if not new or (before and not old):
        return [], 0
    return abridged(diff_hunks(old.lines if old else [], new.lines, history.dialect.keywords, first=quoted))
