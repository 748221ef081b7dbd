"""Working out the repair of a standing finding, from the texts of its page's revisions."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from harris.diff.hunks import abridged, diff_hunks
from harris.records.dialect import Dialect
from harris.records.history import History, Page
from harris.records.keywords import Keywords
from harris.records.repair import Repair, Replacement
from harris.repair.undo import UnsafeRepairError, undo


def plan_repair(history: History, finding: Mapping[str, Any]) -> Repair:
    """Work out how to repair a standing finding, given as a row of the findings table with its working columns."""
    latest, keywords = history.revisions[-1], history.dialect.keywords
    summary = f"Undo the damage of [[Special:Diff/{finding['rev_id']}|revision {finding['rev_id']}]]"
    repair = Repair(
        "none", "", _page_url(history.page), summary, latest.rev_id, latest.timestamp, lost_text=finding["text"]
    )
    if finding["kind"] == "junk":
        return repair._replace(action="delete", explanation="The page has no good version to go back to.")
    by_id = {one.rev_id: history.texts.get(one.text_key or "") for one in history.revisions}
    texts = [by_id.get(one) for one in (finding["before_id"], finding["last_id"], latest.rev_id)]
    if None in texts:
        return repair._replace(explanation="Harris cannot read a version of the page that it needs.")
    before, after, now = ("\n".join(text.lines) for text in texts if text)
    return _with_undo(repair, before, after, now, keywords)


def redo_repair(repair: Repair, rev_id: int, timestamp: str, text: str, keywords: Keywords | None = None) -> Repair:
    """The same repair for the live page, whose latest revision has this id, timestamp and wikitext."""
    if rev_id == repair.base_id or repair.action == "none":
        return repair
    moved_on = repair._replace(base_id=rev_id, base_timestamp=timestamp)
    if repair.action == "delete":
        return moved_on._replace(action="none", explanation="The page has been edited since. Read it on the wiki.")
    return _with_undo(moved_on, repair.text, repair.base_text, text, keywords or Dialect().keywords)


def _with_undo(repair: Repair, before: str, after: str, now: str, keywords: Keywords) -> Repair:
    try:
        text = undo(before, after, now, keywords)
    except UnsafeRepairError as error:
        return repair._replace(action="none", explanation=str(error))
    hunks, left_out = abridged(diff_hunks(now.split("\n"), text.split("\n"), keywords))
    return repair._replace(
        action="edit",
        explanation="This takes out the damage, and keeps all later work.",
        base_text=now,
        replacements=[Replacement(0, len(now), text)],
        hunks=hunks,
        hunks_left_out=left_out,
    )


def _page_url(page: Page) -> str | None:
    """The page's address by its id if that is known, since an id survives a move."""
    query = f"curid={page.page_id}" if page.page_id else f"title={quote(page.title)}"
    return page.site.index_url and f"{page.site.index_url}?{query}"
