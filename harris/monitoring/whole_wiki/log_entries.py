"""Acts on a batch of a wiki's log entries: pages that were deleted, restored, moved, merged or imported."""

import shutil
from collections.abc import Callable, Sequence

from harris.analysis.editors import editor_of
from harris.monitoring.context import CheckContext
from harris.monitoring.page_events import PageEvents
from harris.monitoring.whole_wiki.followed_wiki import FollowedWiki
from harris.records.history import Page
from harris.records.queue import WikiPage
from harris.store.folders import folder_name
from harris.store.watches import WatchTables
from harris.store.wiki_watches import Occasion
from harris.wiki.pages import PageInfo
from harris.wiki.recent_changes import PAGE_LOGS, Change, fetch_revisions, page_creator


class LogEntries:
    """Finds the pages that a batch of log entries concerns. Creating one makes the requests, and `save` records what
    must be done about them.

    An entry whose effect the wiki does not show yet, and that `can_wait`, is left in `postponed`.
    """

    def __init__(
        self,
        context: CheckContext,
        followed: FollowedWiki,
        changes: Sequence[Change],
        *,
        can_wait: Callable[[Change], bool] = lambda entry: False,
        is_catching_up: bool = False,
    ) -> None:
        self._context, self._followed, self._is_catching_up = context, followed, is_catching_up
        wiki, entries = followed.wiki, [one for one in changes if one.log in (*PAGE_LOGS, "suppress")]
        arrivals = {entry: occasion for entry in entries if (occasion := self._arrival(entry))}
        self._moves = [
            one for one in entries if one.log == "move" and one.rev_id and one.namespace in followed.namespaces
        ]
        self._moved = fetch_revisions(wiki, sorted({move.rev_id for move in self._moves}))
        self._suspect_moves = self._find_suspect_moves()

        named = {entry: self._known_pages(entry) for entry in entries}
        self._titles = {page_id: title for pages in named.values() for page_id, title in pages.items()}
        hidings = [entry for entry in entries if entry.action == "revision" and context.scan]
        self._with_hidden = {page_id for entry in hidings for page_id in named[entry]}
        ids = sorted({*self._titles, *(entry.page_id for entry in arrivals)} - {0})
        by_id = wiki.find_all(list(map(str, ids)), by="pageids")
        self._present = {one.page_id: one for one in by_id.values() if isinstance(one, PageInfo)}
        # A log may give no page's id, or that of the redirect which a move left behind.
        by_title = wiki.finder.look_up(
            sorted({one.moved_to or one.title for one in arrivals}), by="titles", follow=False
        )

        self._arrived: list[tuple[PageInfo, Occasion]] = []
        late = [one for one in entries if one.action == "delete" and named[one].keys() & self._present.keys()]
        for entry, occasion in arrivals.items():
            found = [self._present.get(entry.page_id), by_title[entry.moved_to or entry.title]]
            pages = {one for one in found if isinstance(one, PageInfo) and followed.is_watched(one.title)}
            self._arrived += [(page, occasion) for page in pages]
            late += [entry] * (not pages)
        self.postponed = list(filter(can_wait, late))

    def save(self) -> None:
        """Record which pages have gone or need another look, and queue the alerts on moves. It makes no request."""
        suspected = {self._moved[move.rev_id].page_id for move in self._suspect_moves}
        for move in self._moves:
            self._save_move(move)
        for page_id, former_title in self._titles.items():
            if page_id not in suspected:
                self._save_known(page_id, former_title)
        for info, occasion in self._arrived:
            self._followed.kept.request_analysis(info.page_id, info.title, self._unless_catching_up(occasion))

    def _arrival(self, entry: Change) -> Occasion | None:
        """How an entry brought revisions into the watched namespaces without any edit, if it did."""
        watched = self._followed.namespaces
        if entry.log == "move":
            return "moved in" if entry.namespace not in watched and entry.moved_to_namespace in watched else None
        if entry.log == "merge":
            return "imported" if entry.moved_to_namespace in watched else None
        if not entry.title or entry.namespace not in watched:
            return None
        return "imported" if entry.log == "import" else "restored" if entry.action == "restore" else None

    def _known_pages(self, entry: Change) -> dict[int, str]:
        """The titles, by page id, of the kept or scanned pages that an entry may concern."""
        kept, wiki_pages, site = self._followed.kept, self._context.store.wiki_pages, self._followed.wiki.site.key
        moved = self._moved.get(entry.rev_id)
        page_id = moved.page_id if moved else entry.page_id
        pages: list[Page | WikiPage | None] = [*kept.with_titles([entry.title]), *wiki_pages.titled(entry.title, site)]
        pages.append(kept.find(page_id) or wiki_pages.find(site, page_id))
        return {page.page_id: page.title for page in pages if page and page.page_id}

    def _save_known(self, page_id: int, former_title: str) -> None:
        followed, store, info = self._followed, self._context.store, self._present.get(page_id)
        kept, site = followed.kept, followed.wiki.site.key
        if info and followed.is_watched(former_title) and not followed.is_watched(info.title):
            kept.note_moved_out(page_id, is_catching_up=self._is_catching_up)
        elif info and not followed.is_watched(info.title) and not kept.is_followed(page_id):
            return
        elif (page := kept.find(page_id)) or kept.is_followed(page_id):
            if self._is_catching_up or self._context.scan or not page:
                page = kept.request_analysis(page_id, former_title, self._unless_catching_up("changed"))
            kept.request_relisting(page)
        elif info and page_id in self._with_hidden:  # A report must not come from the scan's copy, which hides nothing.
            kept.note_needed(kept.request_analysis(page_id, former_title, self._unless_catching_up("changed")))
        elif info:
            namespace, moment = followed.namespace_of(info.title), followed.wiki.connected_at
            store.wiki_pages.save(site, page_id, info.title, namespace=namespace, known_until=moment)
        else:
            store.queue.delete_page(site, page_id)
            if self._context.scan:
                shutil.rmtree(self._context.config.out / folder_name(site, page_id, former_title), ignore_errors=True)

    def _unless_catching_up(self, occasion: Occasion) -> Occasion:
        return "caught up" if self._is_catching_up else occasion

    def _find_suspect_moves(self) -> set[Change]:
        """The entries in which someone who is no regular editor moved a page that someone else had created."""
        moves = {
            move: self._moved[move.rev_id] for move in self._moves if move.rev_id in self._moved and not move.is_bot
        }
        experience = self._followed.experience.of([moved.revision for moved in moves.values()])
        return {
            move
            for move, moved in moves.items()
            if not editor_of(move.user, moved.revision.logged_out, experience[move.rev_id]).is_regular_now
            and move.user != page_creator(self._followed.wiki, moved.page_id)
        }

    def _save_move(self, move: Change) -> None:
        context, kept = self._context, self._followed.kept
        moved, is_suspect = self._moved.get(move.rev_id), move in self._suspect_moves
        if moved and (is_suspect or kept.find(moved.page_id)):
            # A page's folder is named after its first title in the store, and a vandal's title is often abuse.
            for title in (move.title, move.moved_to or move.title):
                page = kept.keep(moved.page_id, title, (moved.revision.timestamp, move.rev_id))
            watches = WatchTables(context.store.database, context.config.key)
            PageEvents(context.store, watches, context.progress).moved(page, move.title, is_routine=not is_suspect)
            if is_suspect:
                kept.note_needed(page)
            kept.request_relisting(page)
