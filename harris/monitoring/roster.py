"""From a watchlist's entries to the wiki's pages as they are now, fifty to a request."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from harris.errors import HarrisError
from harris.monitoring.watchlist import Entry, Settings, Watchlist
from harris.pipeline.progress import Progress
from harris.records.clock import now
from harris.records.history import NOT_LISTED, Page
from harris.store import Store, StoreError
from harris.store.watches import EntryState, Watch, Watches
from harris.wiki.address import Address, Target
from harris.wiki.api import PageInfo, Wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import NoSuchPage, WikiError
from harris.wikitext.vocabulary import CATEGORY, Vocabulary

Key = tuple[str, str]  # a site, and a name as listed

DELETED = "the page has been deleted"


@dataclass
class Watched:
    key: Key
    page: Page
    wiki: Wiki
    info: PageInfo
    settings: Settings
    leaving: bool  # it has left its category, and this is its last check


@dataclass(frozen=True)
class _Member:
    target: Target
    settings: Settings
    category: str | None = None
    leaving: bool = False

    @property
    def key(self) -> Key:
        return self.target.wiki.key, self.target.label


class Roster:
    """Finds the watched pages, starts and ends their watches, and records how each entry fared."""

    def __init__(self, store: Store, watches: Watches, progress: Progress) -> None:
        self._store, self._watches, self._progress = store, watches, progress
        self._states = watches.entries()
        self._listed: set[Key] = set()
        self._by_page_id: dict[tuple[str, int], Page] = {}
        self.watched: dict[int, Watched] = {}
        self.failures: list[str] = []

    def call(self, watchlist: Watchlist, wikis: Connections) -> None:
        for title, reason in watchlist.rejected.items():
            self.fail([("", title)], reason)
        by_wiki: defaultdict[str, list[Entry]] = defaultdict(list)
        for entry in watchlist.entries:
            by_wiki[entry.target.wiki.key].append(entry)
        for site, entries in by_wiki.items():
            try:
                wiki = wikis[entries[0].target.wiki]
                self._find(wiki, self._members(wiki, entries))
            except StoreError:
                raise
            except HarrisError as error:
                known = [key for key in self._states if key[0] == site]
                self.fail([*known, *((site, entry.target.label) for entry in entries)], str(error))
        self._watches.keep_only(self._listed)

    def fail(self, keys: Sequence[Key], failure: str) -> None:
        self.failures.append(failure)
        self._progress.complain(failure)
        with self._store.database.transaction():
            for key in keys:
                self._record(key, failure=failure)

    def let_go(self, watched: Watched) -> None:
        self._listed.discard(watched.key)
        self._watches.keep_only(self._listed)

    def _record(self, key: Key, **changes: object) -> None:
        state = self._states.get(key, EntryState(*key, None, None, None, None))
        self._states[key] = state._replace(checked_at=now(), **changes)  # type: ignore[arg-type]
        self._watches.save_entry(self._states[key])
        self._listed.add(key)

    def _members(self, wiki: Wiki, entries: list[Entry]) -> list[_Member]:
        """A page's own entry wins over its category's."""
        vocabulary, address = Vocabulary(wiki.dialect), entries[0].target.wiki
        categories = [
            one
            for one in entries
            if ":" in one.target.name and vocabulary.namespace(one.target.name.partition(":")[0]) == CATEGORY
        ]
        members = [_Member(*entry) for entry in entries if entry not in categories]
        found = [member for category in categories for member in self._category_members(wiki, address, category)]
        members += sorted(found, key=lambda member: member.leaving)
        return list({member.key: member for member in reversed(members)}.values())[::-1]

    def _category_members(self, wiki: Wiki, address: Address, category: Entry) -> list[_Member]:
        name = category.target.name
        earlier = [state.name for state in self._states.values() if (state.site, state.category) == (address.key, name)]
        try:
            titles = wiki.category_members(name)
            if not titles and not earlier:
                raise NoSuchPage("it has no pages. Check the spelling.")
        except WikiError as error:
            self.fail([(address.key, name)], f"{name}: {error}")
            titles = earlier
        # Blanking a page also takes it out of its categories, so one that has left gets a last look.
        left = set(earlier).difference(titles)
        return [
            _Member(Target(address, title), category.settings, name, title in left)
            for title in [*titles, *sorted(left)]
        ]

    def _find(self, wiki: Wiki, members: list[_Member]) -> None:
        """A page that is known is asked for by its id, which follows it through a move."""
        questions: dict[Key, tuple[str, str]] = {}
        for member in members:
            page = self._page_of(member.key)
            watch = page and self._watches.watch(page.id)
            if page and watch:
                questions[member.key] = ("titles", page.title) if watch.deleted else ("pageids", str(page.page_id))
            else:
                questions[member.key] = (member.target.by, member.target.name)
        answers = {
            by: wiki.find_all(sorted({name for kind, name in questions.values() if kind == by}), by=by)
            for by in {kind for kind, _ in questions.values()}
        }
        with self._store.database.transaction():
            self._store.save_site(wiki.site, asdict(wiki.dialect))
            for member in members:
                by, name = questions[member.key]
                if isinstance(found := answers[by][name], NoSuchPage):
                    self._note_absent(member, found)
                else:
                    self._note_present(wiki, member, found)

    def _page_of(self, key: Key) -> Page | None:
        state = self._states.get(key)
        return self._store.page(state.page) if state and state.page else None

    def _note_absent(self, member: _Member, error: NoSuchPage) -> None:
        page = self._page_of(member.key)
        watch = page and self._watches.watch(page.id)
        if not page or not watch:
            if not member.leaving:
                self.fail([member.key], str(error))
            return
        if not watch.deleted:
            self._watches.raise_alert(page.id, "deletion", DELETED)
            self._watches.save_watch(page.id, watch._replace(deleted=True))
        if not member.leaving:
            self._record(member.key, failure=DELETED)

    def _note_present(self, wiki: Wiki, member: _Member, info: PageInfo) -> None:
        before = self._page_of(member.key)
        page = self._by_page_id.get((wiki.site.key, info.page_id))
        if not page:  # else two entries lead to it, and the first one's settings hold
            page = self._store.save_page(wiki.site.key, info.page_id, info.title, member.settings.view)
            self._by_page_id[wiki.site.key, info.page_id] = page
            self.watched[page.id] = Watched(member.key, page, wiki, info, member.settings, member.leaving)
        if info.redirected_from:
            self._progress.say(f"{info.redirected_from} redirects to {info.title}; following it.")
        elif before and before.id == page.id and before.title != page.title:
            self._progress.say(f"{before.title} has moved to {page.title}; following it.")

        watch = self._watches.watch(page.id)
        if not watch:
            self._store.set_gap(page.id, NOT_LISTED)
            self._watches.save_watch(page.id, Watch((info.latest_timestamp, info.latest_id), False, None))
        elif watch.deleted:
            self._watches.save_watch(page.id, watch._replace(deleted=False))
        self._record(member.key, category=member.category, page=page.id, failure=None)
