"""What can happen to a watched page besides an edit: a move, a deletion, or another page in its place."""

from harris.pipeline.progress import Progress
from harris.records.history import NOT_LISTED, Page
from harris.records.overview import DELETION, MOVE, NEW_PAGE
from harris.store import Store
from harris.store.alerts import StoredAlert
from harris.store.watches import PageWatch, WatchTables
from harris.wiki.pages import PageInfo


class PageEvents:
    """Starts watching pages, and raises the alerts on their moves, deletions and replacements."""

    def __init__(self, store: Store, watches: WatchTables, progress: Progress) -> None:
        self._store, self._watches, self._alerts, self._progress = store, watches, watches.alerts, progress
        self._begun: set[int] = set()

    def present(self, page: Page, info: PageInfo, since: str) -> None:
        """Record that a page exists, and alert if it has moved. If it is new, watch it for edits from `since` on."""
        watch = self._watches.watch(page.id)
        if not watch or watch.deleted:
            self._watches.set_replaced(page.id, False)
            self._end(page, DELETION, notify=True)
        if not watch:
            judged = min((info.latest_timestamp, info.latest_id), (since, 0))
            self._store.set_gap(page.id, NOT_LISTED)
            self._watches.save_watch(page.id, PageWatch(judged, page.title, losses_until=judged[0]))
            self._begun.add(page.id)
            return
        if watch.title != page.title:
            self._progress.say(f"{watch.title} has moved to {page.title}; following it.")
            self.moved(page, watch.title)
        if watch.deleted or watch.title != page.title:
            self._watches.change(page.id, deleted=False, title=page.title)

    def deleted(self, page: Page) -> None:
        """Record that a page is gone, and alert on it once."""
        if (watch := self._watches.watch(page.id)) and not watch.deleted:
            self._alerts.add(page.id, DELETION, "The page has been deleted", live=True)
            self._watches.change(page.id, deleted=True)

    def replaced(self, old: Page, new: Page, info: PageInfo) -> None:
        """Record that a watched page was deleted and its title now leads to another page, and alert on it."""
        watch = self._watches.watch(old.id)
        if new.title == old.title:
            self._watches.set_replaced(old.id, True)
        if watch and info.latest_id in self._store.revision_ids(old.id):  # restored, under a new id
            self._end(old, DELETION, notify=True)
            self._watches.change(new.id, judged=watch.judged, losses_until=watch.losses_until)
        elif new.id not in self._begun or new.title != old.title:
            self.deleted(old)
            if info.remark:
                self._progress.say(info.remark)
        else:
            self._end(old, DELETION, notify=False)
            self._alerts.add(
                new.id, NEW_PAGE, "The page was deleted, and has been created again. The new one is watched"
            )

    def title_taken(self, old: Page, new: Page) -> None:
        """Alert that a watched page was moved, and a new page now has the title that is on the watchlist."""
        if new.id in self._begun:
            words = f"A new page stands at this title, which had led to “{old.title}”. Both are watched"
            self._alerts.add(new.id, NEW_PAGE, words)

    def moved(self, page: Page, former: str, *, is_routine: bool = False) -> None:
        """Alert that a page has moved from its former title. A move back, or a routine one, ends earlier alerts."""
        moves = self._open(page, MOVE)
        back_to = next((at for at, move in enumerate(moves) if move.former_title == page.title), None)
        back_to = 0 if is_routine else back_to
        if back_to is None:
            words = f"The page was moved from “{former}” to “{page.title}”"
            self._alerts.add(page.id, MOVE, words, live=True, former_title=former)
            return
        for at, move in enumerate(moves[back_to:]):
            self._alerts.set_live(move, False, notify=not at)

    def _end(self, page: Page, kind: str, *, notify: bool) -> None:
        for alert in self._open(page, kind):
            self._alerts.set_live(alert, False, notify=notify)

    def _open(self, page: Page, kind: str) -> list[StoredAlert]:
        return [alert for alert in self._alerts.open(page.id) if alert.kind == kind]
