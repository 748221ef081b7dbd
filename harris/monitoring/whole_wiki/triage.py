"""Sorts a batch of edits into those that need nothing more, and those whose pages must be judged in full."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from harris.monitoring.context import CheckContext
from harris.monitoring.whole_wiki.followed_wiki import FollowedWiki
from harris.monitoring.whole_wiki.screening import leaves_doubt, short_history
from harris.wiki.recent_changes import Change, bots_among, fetch_revisions


class Triage:
    """Screens a batch of a wiki's edits for the pages that need a closer look. Creating one makes the requests, and
    `save` records the result.

    If the wiki cannot give a text yet and its edit `can_wait`, that page's edits are left in `postponed`. While
    catching up, pages are analysed without any alert.
    """

    def __init__(
        self,
        context: CheckContext,
        followed: FollowedWiki,
        edits: Sequence[Change],
        *,
        can_wait: Callable[[Change], bool] = lambda edit: False,
        is_catching_up: bool = False,
    ) -> None:
        self._context, self._followed, self._is_catching_up = context, followed, is_catching_up
        wiki, by_page = followed.wiki, defaultdict[int, list[Change]](list)
        for edit in edits:
            by_page[edit.page_id].append(edit)
        # Any edit may mend a page on which something stands, and a suspect's is a finding however it looks.
        accusations = context.store.suspects.all(wiki.site.key) if edits else []
        suspects = {one.user for one in accusations}
        self._by_suspects = {
            edit.page_id
            for edit in edits
            if edit.user in suspects and any(one.covers(edit.user, edit.timestamp) for one in accusations)
        }
        in_full = {
            page_id: its
            for page_id, its in by_page.items()
            if page_id in self._by_suspects or followed.kept.is_followed(page_id)
        }
        # Only the recent changes flag a bot's edits.
        bots = bots_among(wiki, {edit.user for edit in edits if edit.user}) if is_catching_up else set()
        to_screen = {
            page_id: by_people
            for page_id, its in by_page.items()
            if page_id not in in_full and (by_people := [one for one in its if not one.is_bot and one.user not in bots])
        }

        wanted = {rev_id for its in to_screen.values() for one in its for rev_id in (one.rev_id, one.parent_id)}
        wanted |= {one.rev_id for its in in_full.values() for one in its}
        self._fetched = fetch_revisions(wiki, sorted(wanted - {0}))
        self.postponed: list[Change] = []
        for group in (in_full, to_screen):
            for page_id in [
                key for key, its in group.items() if any(self._is_late(one) and can_wait(one) for one in its)
            ]:
                self.postponed += group.pop(page_id)

        new = [one for its in (in_full | to_screen).values() for one in its if one.rev_id in self._fetched]
        self._experience = followed.experience.of([self._fetched[one.rev_id].revision for one in new])
        self._to_judge = [*in_full.values(), *filter(self._leave_doubt, to_screen.values())]

    def save(self) -> None:
        """Record which pages must be judged, with their new revisions. It makes no request."""
        kept, store = self._followed.kept, self._context.store
        for edits in self._to_judge:
            new = [self._fetched[edit.rev_id] for edit in edits if edit.rev_id in self._fetched]
            page_id, title = (new[0].page_id, new[0].title) if new else (edits[0].page_id, edits[0].title)
            before = min((one.timestamp, one.rev_id - 1) for one in [one.revision for one in new] or edits)
            if self._is_catching_up:
                page = kept.request_analysis(page_id, title, "caught up")
            else:
                page = kept.find(page_id) or kept.keep(page_id, title, before)
                kept.request_judgement(page, before, max((one.revision.rev_id for one in new), default=0))
            if page_id in self._by_suspects:
                kept.request_analysis(page_id, title, "changed")
            store.save_revisions(page.id, [one.revision for one in new], from_api=True)
            store.save_texts(page.id, {str(one.revision.text_key): one.text for one in new if one.text})
            store.experience.save(page.id, {one.revision.rev_id: self._experience[one.revision.rev_id] for one in new})

    def _is_late(self, edit: Change) -> bool:
        """Whether the wiki has listed an edit, and then not had it or its text, as happens when a replica lags."""
        fetched = self._fetched.get(edit.rev_id)
        return not fetched or (not fetched.text and fetched.revision.text_state != "hidden")

    def _leave_doubt(self, edits: Sequence[Change]) -> bool:
        """Whether one page's edits call for its history. Those that have been deleted since do not count."""
        edits = [edit for edit in edits if edit.rev_id in self._fetched]
        parent_ids = {edit.parent_id for edit in edits} - {0} - {edit.rev_id for edit in edits}
        if not edits or not parent_ids <= self._fetched.keys():
            return bool(edits)
        if self._context.scan and not parent_ids:
            return True  # A scan's folder has every page, so that the search finds it and can show its report.
        settings, fetched = self._context.config.settings, [*parent_ids, *(edit.rev_id for edit in edits)]
        try:
            history = short_history(
                self._followed.wiki,
                [self._fetched[one] for one in fetched],
                self._experience,
                settings,
                is_whole=not parent_ids,
            )
            history = self._context.store.knowledge.added_to(history)
            start = next(at for at, one in enumerate(history.revisions) if one.rev_id not in parent_ids)
            return leaves_doubt(history, start, self._followed.load_model(), settings.score)
        except Exception:  # One page must not hold up the wiki. Its full judgement reports the failure.
            return True
