"""Sorts a batch of recent changes into those that need nothing more, and those whose pages must be judged in full."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from harris.analysis.damage.thresholds import NORMAL
from harris.monitoring.context import CheckContext
from harris.monitoring.page_events import PageEvents
from harris.monitoring.whole_wiki.kept_pages import KeptPages
from harris.monitoring.whole_wiki.screening import leaves_doubt, short_history
from harris.pipeline.fetch.experience import ask_experience
from harris.records.editors import EditorExperience
from harris.store.watches import WatchTables
from harris.wiki.api import Wiki
from harris.wiki.recent_changes import FetchedRevision, RecentChange, fetch_revisions, page_creator, trusted_accounts

if TYPE_CHECKING:
    from harris.analysis.score.model import Model

_LOGS_THAT_CHANGE_A_HISTORY = ("delete", "suppress", "merge", "import")


class Triage:
    """Screens a batch of a wiki's recent changes for the pages that need a closer look. Creating one makes the
    requests, and `save` records the result.
    """

    def __init__(
        self,
        context: CheckContext,
        wiki: Wiki,
        kept: KeptPages,
        changes: Sequence[RecentChange],
        model: Callable[[], "Model"],
    ) -> None:
        self._context, self._wiki, self._kept, self._model = context, wiki, kept, model
        self._settings = context.config.settings
        self._moves = [one for one in changes if one.log == "move" and one.moved_to]
        self._logged_titles = [one.title for one in changes if one.log in _LOGS_THAT_CHANGE_A_HISTORY]
        self._followed, to_screen = self._split_edits([one for one in changes if not one.log])

        screened = [one for edits in to_screen.values() for one in edits]
        ids = {one.rev_id for one in [*screened, *self._moves]} | {one.parent_id for one in screened}
        self._fetched = fetch_revisions(wiki, sorted(ids - {0}))
        new = [self._fetched[one.rev_id].revision for one in screened if one.rev_id in self._fetched]
        # What the wiki does not tell is stored as unknown, so that a later report repeats this check's scores.
        self._experience = dict.fromkeys((one.rev_id for one in new), EditorExperience())
        self._experience |= ask_experience(wiki, new, context.progress)
        self._doubtful = list(filter(None, map(self._doubtful_revisions, to_screen.values())))
        self._suspect_moves = self._find_suspect_moves()

    def save(self) -> None:
        """Record which pages must be judged or listed again, and queue the alerts on moves. It makes no request."""
        kept, store = self._kept, self._context.store
        named_in_logs = kept.with_titles(self._logged_titles)
        for edits in self._followed.values():
            if page := kept.find(edits[0].page_id):
                first = min((one.timestamp, one.rev_id) for one in edits)
                kept.request_judgement(page, (first[0], first[1] - 1), max(one.rev_id for one in edits))
        for new in self._doubtful:
            revisions = [one.revision for one in new]
            before = min((one.timestamp, one.rev_id - 1) for one in revisions)
            page = kept.keep(new[0].page_id, new[0].title, before)
            store.save_revisions(page.id, revisions, from_api=True)
            store.experience.save(page.id, {one.rev_id: self._experience[one.rev_id] for one in revisions})
            kept.request_judgement(page, before, max(one.rev_id for one in revisions))
        for move in self._moves:
            self._save_move(move)
        for page in named_in_logs + kept.with_titles(self._logged_titles):
            kept.request_relisting(page)

    def _split_edits(
        self, edits: Sequence[RecentChange]
    ) -> tuple[Mapping[int, list[RecentChange]], Mapping[int, list[RecentChange]]]:
        """By page id: the edits of pages on which something stands, which any edit may mend, and those to screen."""
        by_page = defaultdict(list)
        for edit in edits:
            by_page[edit.page_id].append(edit)
        followed, to_screen = {}, {}
        for page_id, its_edits in by_page.items():
            page = self._kept.find(page_id)
            if page and (self._kept.awaits_judgement(page.id) or self._kept.has_standing(page)):
                followed[page_id] = its_edits
            elif by_people := [edit for edit in its_edits if not edit.is_bot]:
                to_screen[page_id] = by_people
        return followed, to_screen

    def _doubtful_revisions(self, edits: Sequence[RecentChange]) -> list[FetchedRevision]:
        """One page's new revisions if they leave a doubt, and otherwise none. Those deleted since do not count."""
        edits = [edit for edit in edits if edit.rev_id in self._fetched]
        new = [self._fetched[edit.rev_id] for edit in edits]
        parent_ids = {edit.parent_id for edit in edits} - {0} - {edit.rev_id for edit in edits}
        if not new or not parent_ids <= self._fetched.keys():
            return new
        try:
            parents = [self._fetched[rev_id] for rev_id in parent_ids]
            history = short_history(self._wiki, parents + new, self._experience, self._settings)
            start = next(at for at, one in enumerate(history.revisions) if one.rev_id not in parent_ids)
            return new if leaves_doubt(history, start, self._model(), self._settings.score) else []
        except Exception:  # One page must not hold up the wiki. Its full judgement reports the failure.
            return new

    def _find_suspect_moves(self) -> set[int]:
        """The ids of the changes in which a newcomer moved a page that someone else had created."""
        moves = [move for move in self._moves if move.rev_id in self._fetched and not move.is_bot]
        names = {move.user for move in moves if move.user}
        trusted = trusted_accounts(self._wiki, names, least_edits=NORMAL.regular_edits)
        return {
            move.id
            for move in moves
            if move.user not in trusted and move.user != page_creator(self._wiki, self._fetched[move.rev_id].page_id)
        }

    def _save_move(self, move: RecentChange) -> None:
        context, moved, is_suspect = self._context, self._fetched.get(move.rev_id), move.id in self._suspect_moves
        if not moved:  # The page has been deleted since, under a title that is not known yet.
            for page in self._kept.with_titles([move.title]):
                self._kept.request_relisting(page)
        elif is_suspect or self._kept.find(moved.page_id):
            # A page's folder is named after its first title in the store, and a vandal's title is often abuse.
            for title in (move.title, move.moved_to or move.title):
                page = self._kept.keep(moved.page_id, title, (moved.revision.timestamp, move.rev_id))
            watches = WatchTables(context.store.database, context.config.key)
            PageEvents(context.store, watches, context.progress).moved(page, move.title, is_routine=not is_suspect)
            if is_suspect:
                self._kept.note_alert(page)
            self._kept.request_relisting(page)
