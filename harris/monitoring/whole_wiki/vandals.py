"""Puts a newcomer's other edits in doubt, once they have done damage or been blocked. The rule is `same-vandal`."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

from harris.analysis.columns import rows_of
from harris.analysis.damage.rules import SAME_VANDAL_RULE
from harris.analysis.editors import editor_of
from harris.monitoring.context import CheckContext
from harris.monitoring.whole_wiki.followed_wiki import FollowedWiki
from harris.records.clock import now, shifted
from harris.records.editors import is_address
from harris.records.history import Revision
from harris.records.queue import MARKED_RULE, QueueFilter
from harris.store.suspects import BLOCKED, FOUND, MARKED, Accusation
from harris.wiki.api import BATCH
from harris.wiki.recent_changes import Change, read_contributions

if TYPE_CHECKING:
    from harris.analysis.article import Analysis

# Whoever clears an old spree clears all of it, so only fresh damage says anything of other edits.
FRESH_DAYS = 30
# Edits this long before or after are in doubt. A school or a phone network gives one address to many people in turn.
_ACCOUNT_SPAN, _ADDRESS_SPAN = timedelta(days=3), timedelta(hours=1)
# A block is taken to be for the last edit before it, if that is no older than this.
_ACCOUNT_BLOCK_DELAY, _ADDRESS_BLOCK_DELAY = timedelta(days=7), timedelta(days=1)


class Vandals:
    """Records which editors are in doubt, and has the pages that they edited analysed again."""

    def __init__(self, context: CheckContext, followed: FollowedWiki) -> None:
        self._store, self._followed, self._site = context.store, followed, followed.wiki.site.key

    def read_blocks(self, changes: Sequence[Change]) -> list[Accusation]:
        """What the block log among these changes says, ready for `store.suspects.save`. A lifted block is withdrawn."""
        last = {one.title.partition(":")[2]: one for one in changes if one.log == "block" and ":" in one.title}
        lifted = [
            known._replace(state="withdrawn")
            for known in (self._store.suspects.all(self._site) if last else [])
            if not known.rev_id and known.user in last and last[known.user].action == "unblock"
        ]
        # A range has no list of edits, and is shared by its nature.
        blocks = {name: one for name, one in last.items() if one.action != "unblock" and "/" not in name}
        since = shifted(min((one.timestamp for one in blocks.values()), default=now()), -_ACCOUNT_BLOCK_DELAY)
        last_edits = {}
        for edit in read_contributions(self._followed.wiki, blocks, since):
            delay = _ADDRESS_BLOCK_DELAY if is_address(str(edit.user)) else _ACCOUNT_BLOCK_DELAY
            blocked_at = blocks[edit.user].timestamp if edit.user in blocks else ""
            if edit.timestamp <= blocked_at <= shifted(edit.timestamp, delay):
                last_edits[edit.user] = edit.rev_id
        return lifted + [
            _accusation(self._site, 0, edit, BLOCKED)._replace(until=blocks[str(edit.user)].timestamp)
            for edit in self._by_newcomers(last_edits.values())
        ]

    def note_findings(self, analysis: "Analysis", since: str = "") -> None:
        """Accuse the newcomers who have a fresh likely finding, repaired or not. One before `since` is left out."""
        history, since = analysis.history, max(since, now(less_days=FRESH_DAYS))
        for finding in rows_of(analysis.tables["findings"]):
            edit, editor = history.revisions[finding["position"]], analysis.edits.editors[finding["position"]]
            is_damage = finding["unmarked_confidence"] == "likely" and finding["rule"] != MARKED_RULE
            if is_damage and edit.timestamp >= since and edit.user and not editor.is_regular_now:
                self._store.suspects.add(_accusation(self._site, edit.rev_id, edit, FOUND))

    def follow_up(self) -> None:
        """Follow the reviewers' marks, list each new suspect's edits, and forget the old suspects."""
        store, site = self._store, self._site
        self._note_marks()
        store.suspects.follow_marks()
        accusations = store.suspects.all(site)
        self._list_edits([one for one in accusations if one.state == "new"])
        for old in [one for one in accusations if one.until < now(less_days=2 * FRESH_DAYS)]:
            if not store.queue.count(QueueFilter(site=site, user=old.user, rule=SAME_VANDAL_RULE, state="standing")):
                store.suspects.remove(old)

    def _note_marks(self) -> None:
        """Accuse the newcomers whose fresh edits have been marked as damage. Each marked edit is looked into once."""
        store, site, fresh = self._store, self._site, now(less_days=FRESH_DAYS)
        marks = [one for one in store.marks.all() if one.site == site and one.marked_at >= fresh]
        marked = {one.finding for one in marks if one.mark == "damage"}
        marked -= {accusation.rev_id for accusation in store.suspects.all(site)}
        edits = {edit.rev_id: edit for edit in self._by_newcomers(marked) if edit.timestamp >= fresh}
        with store.database.transaction():
            for rev_id in marked:
                nobody = Accusation(site, rev_id, "", "", now(), now(), "withdrawn")
                store.suspects.add(_accusation(site, rev_id, edits[rev_id], MARKED) if rev_id in edits else nobody)

    def _by_newcomers(self, rev_ids: Iterable[int]) -> list[Revision]:
        """Those of these edits that the wiki still has, and whose editors are not regular ones even now."""
        wiki, ids = self._followed.wiki, sorted(rev_ids)
        edits = [one for start in range(0, len(ids), BATCH) for one in wiki.revisions_by_id(ids[start : start + BATCH])]
        # The edit that shows the most is often on a page that was deleted at once.
        for rev_id in set(ids) - {edit.rev_id for edit in edits}:
            pages = [page for page in self._store.pages_with_revision(rev_id) if page.site.key == self._site]
            edits += [one for page in pages for one in self._store.revisions(page.id) if one.rev_id == rev_id]
        experience = self._followed.experience.of(edits)
        return [
            edit
            for edit in edits
            if edit.user and not editor_of(edit.user, edit.logged_out, experience[edit.rev_id]).is_regular_now
        ]

    def _list_edits(self, accusations: Sequence[Accusation]) -> None:
        """Have the pages analysed on which these suspects made edits that are in no finding yet."""
        if not accusations:
            return
        store, followed = self._store, self._followed
        since = min(one.since for one in accusations)
        edits = read_contributions(followed.wiki, {one.user for one in accusations}, since)
        doubted = [edit for edit in edits if any(one.covers(edit.user, edit.timestamp) for one in accusations)]
        with store.database.transaction():
            for edit in doubted:
                if edit.namespace in followed.namespaces and not store.queue.with_edit(edit.rev_id, self._site):
                    followed.kept.request_analysis(edit.page_id, edit.title, "changed")
            for accusation in accusations:
                store.suspects.save(accusation._replace(state="open"))


def _accusation(site: str, rev_id: int, edit: Revision, why: str) -> Accusation:
    span = _ADDRESS_SPAN if is_address(str(edit.user)) else _ACCOUNT_SPAN
    return Accusation(site, rev_id, str(edit.user), why, shifted(edit.timestamp, -span), shifted(edit.timestamp, span))
