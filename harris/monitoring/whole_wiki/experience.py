"""Editors' experience for a whole wiki's monitor: as the wiki gives it, or counted as a scan of the wiki would."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from harris.monitoring.context import CheckContext
from harris.monitoring.whole_wiki.scanned import dump_complete_until
from harris.pipeline.fetch.experience import ask_experience
from harris.records.editors import EditorExperience
from harris.records.history import Revision
from harris.wiki.api import LISTING_BATCH, Wiki
from harris.wiki.editors import has_account
from harris.wiki.recent_changes import read_contributions

EditTimes = list[tuple[int, int]]  # one editor's edits, oldest first, each as its time in seconds and its id


class ExperienceSource:
    """Gives the experience of the authors of edits. With a scan, the counts carry on from those of its dump.

    The wiki's own count leaves out imported edits, includes deleted ones, and says nothing of an old edit's time.
    """

    def __init__(self, context: CheckContext, wiki: Wiki) -> None:
        self._context, self._wiki = context, wiki
        self._scanned = context.store.wiki_pages.scanned_wikis().get(wiki.site.key) if context.scan else None

    def of(self, revisions: Sequence[Revision]) -> dict[int, EditorExperience]:
        """The experience of each revision's author, by revision id.

        What the wiki does not tell is given as unknown, so that once it is stored a report repeats the check's scores.
        """
        known = dict.fromkeys((one.rev_id for one in revisions), EditorExperience())
        known |= ask_experience(self._wiki, revisions, self._context.progress)
        by_accounts = list(filter(has_account, revisions))
        edits = self._edits_of({str(one.user): known[one.rev_id].edits_by_now or 0 for one in by_accounts})
        for revision in by_accounts:
            if its_edits := edits.get(str(revision.user)):
                known[revision.rev_id] = _counted(revision, its_edits, known[revision.rev_id])
        return known

    def _edits_of(self, counts: Mapping[str, int]) -> dict[str, EditTimes]:
        """Each editor's edits in the dump and since. `counts` are the wiki's, which say who is too busy to list."""
        scan, site = self._context.scan, self._wiki.site.key
        if not (scan and self._scanned and self._scanned.is_whole):
            return {}
        edits = {name: {(seconds, rev_id) for rev_id, seconds in scan.edits_of(site, name)} for name in counts}
        to_list = {name for name, count in counts.items() if max(count, len(edits[name])) < LISTING_BATCH}
        for edit in read_contributions(self._wiki, to_list, dump_complete_until(self._context, self._scanned)):
            edits.get(str(edit.user), set()).add((_seconds(edit.timestamp), edit.rev_id))
        # For the busiest, whichever source knows of more edits is near enough.
        return {name: sorted(its) for name, its in edits.items() if name in to_list or 2 * len(its) > counts[name]}


def _counted(revision: Revision, edits: EditTimes, from_wiki: EditorExperience) -> EditorExperience:
    moment = _seconds(revision.timestamp)
    before, days = (
        bisect_left(edits, (moment, revision.rev_id)),
        max(moment - edits[0][0], 0) / timedelta(1).total_seconds(),
    )
    return from_wiki._replace(edits=before, days=days, edits_by_now=max(len(edits), before + 1))


def _seconds(timestamp: str) -> int:
    return int(datetime.fromisoformat(timestamp).timestamp())
