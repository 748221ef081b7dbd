"""Resolves a watchlist's entries to the wiki's pages as they are now, fifty to a request."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace

from harris.errors import InputError
from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope, explain, subject_of_entry
from harris.monitoring.page_events import PageEvents
from harris.monitoring.watched_page import WatchedPage
from harris.monitoring.watchlist.entries import EntrySettings, Watchlist, WatchlistEntry
from harris.pipeline.progress import Progress
from harris.records.clock import now
from harris.records.history import Page
from harris.store import Store, StoreError
from harris.store.watches import EntryKey, EntryState, WatchTables
from harris.wiki.address import SHORT_LINK, PageTarget, WikiAddress, parse_target
from harris.wiki.api import Wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import NoSuchPage, WikiError
from harris.wiki.pages import PageInfo, PageLookup


@dataclass(frozen=True)
class _Member:
    target: PageTarget
    settings: EntrySettings
    category: str | None = None
    leaving: bool = False
    origin: str | None = None

    @property
    def key(self) -> EntryKey:
        return self.target.wiki.key, self.target.label


class WatchlistResolver:
    """Looks up a watchlist's entries on their wikis. It starts watching new ones and stops watching removed ones."""

    def __init__(
        self, store: Store, watches: WatchTables, progress: Progress, failures: FailureLog, launched_at: float
    ) -> None:
        self._launched_at = launched_at
        self._store, self._watches, self._progress, self._failures = store, watches, progress, failures
        self._events = PageEvents(store, watches, progress)
        self._states = watches.entries()
        self._listed: set[EntryKey] = set()
        self._by_page_id: dict[tuple[str, int], Page] = {}
        self.watched: dict[int, WatchedPage] = {}

    def resolve(self, watchlist: Watchlist, wikis: Connections, down: set[str]) -> None:
        """Look up the watchlist's pages, into `watched`. Wikis in `down` are skipped, and those that fail join it."""
        for fault in watchlist.faults:
            self._failures.add(CheckFailure(FailureScope.ENTRY, f"line {fault.text}", fault.message))
            # Its watch waits where it is, and catches up once the line is mended.
            self._listed |= {key for key, state in self._states.items() if any(map(fault.names, _listed_as(state)))}
        by_wiki: defaultdict[str, list[WatchlistEntry]] = defaultdict(list)
        for entry in filter(None, (self._with_long_link(entry, wikis) for entry in watchlist.entries)):
            by_wiki[entry.target.wiki.key].append(entry)
        causes = {}
        for site in [site for site in by_wiki if site not in down]:
            try:
                wiki = wikis[by_wiki[site][0].target.wiki]
                self._find(wiki, self._members(wiki, by_wiki[site]))
            except StoreError:
                raise
            except Exception as error:
                causes[site] = explain(error)
        for site, cause in causes.items():
            self._failures.add(
                CheckFailure(FailureScope.WHOLE if len(causes) == len(by_wiki) else FailureScope.PART, site, cause)
            )
        down.update(causes)
        self._listed |= {key for key in self._states if key[0] in down}
        if not self._listed and not down:
            self._failures.add(CheckFailure(FailureScope.WHOLE, "watchlist", "no page on the list could be found."))
        self._watches.keep_only(self._listed)

    def end_watch(self, watched: WatchedPage) -> None:
        """Stop watching a page that has left its category."""
        self._listed.discard(watched.key)
        self._watches.keep_only(self._listed)

    def _with_long_link(self, entry: WatchlistEntry, wikis: Connections) -> WatchlistEntry | None:
        """The entry with its short link followed. A link never changes, so it is followed once."""
        if entry.target.by != SHORT_LINK:
            return entry
        link = entry.target.label
        try:
            url = self._watches.long_link(link) or wikis.follow_short_link(entry.target)
            self._watches.save_long_link(link, url)
            return entry._replace(target=parse_target(url, entry.settings.wiki))
        except (WikiError, InputError) as error:
            self._failures.add(CheckFailure(FailureScope.ENTRY, link, explain(error)))
            return None

    def _members(self, wiki: Wiki, entries: list[WatchlistEntry]) -> list[_Member]:
        """One wiki's entries, with each category replaced by its pages. A page's own entry wins."""
        address = entries[0].target.wiki
        categories = [one for one in entries if wiki.is_category(one.target.name)]
        members = [_Member(*entry) for entry in entries if entry not in categories]
        by_name = {member.target.label: member for member in members}
        members += [
            _follower(by_name[state.origin], self._store.page(state.page))
            for state in self._states.values()
            if state.site == address.key and state.origin in by_name and state.page
        ]
        found = [member for category in categories for member in self._category_members(wiki, address, category)]
        unique: dict[EntryKey, _Member] = {}
        for member in members + sorted(found, key=lambda member: member.leaving):
            unique.setdefault(member.key, member)
        return list(unique.values())

    def _category_members(self, wiki: Wiki, address: WikiAddress, category: WatchlistEntry) -> list[_Member]:
        name = category.target.name
        earlier = [state.name for state in self._states.values() if (state.site, state.category) == (address.key, name)]
        try:
            titles = wiki.category_members(name)
            if not titles and not earlier:
                raise NoSuchPage("it has no pages. Check the spelling.")
        except WikiError as error:
            scope = FailureScope.ENTRY if isinstance(error, NoSuchPage) else FailureScope.PART
            self._failures.add(CheckFailure(scope, subject_of_entry((address.key, name)), explain(error), name))
            titles = earlier
        # Blanking a page also takes it out of its categories, so one that has left gets a last look.
        left = set(earlier).difference(titles)
        return [
            _Member(PageTarget(address, title), category.settings, name, title in left)
            for title in [*titles, *sorted(left)]
        ]

    def _find(self, wiki: Wiki, members: list[_Member]) -> None:
        """Look the members up. A known page is asked for by its id, which follows it through a move."""
        known = {member: page for member in members if (page := self._page_of(member.key))}
        by_id = wiki.find_all(sorted({str(page.page_id) for page in known.values()}), by="pageids")
        itself = {member: by_id[str(page.page_id)] for member, page in known.items()}
        titles = {member: title for member in known if (title := _title_to_ask(member, known[member], itself[member]))}
        at_title = wiki.finder.resolve(titles.values(), follow_every_redirect=True)
        new = wiki.finder.resolve(member.target for member in members if member not in known)
        with self._store.database.transaction():
            self._store.save_site(wiki.site, asdict(wiki.dialect))
            for member in members:
                if member in known:
                    other = at_title[titles[member]] if member in titles else None
                    self._note_known(wiki, member, known[member], itself[member], other)
                elif isinstance(found := new[member.target], PageInfo):
                    if found.remark:
                        self._progress.say(found.remark)
                    self._note_present(wiki, member, found)
                elif not member.leaving:
                    self._failures.add(CheckFailure(FailureScope.ENTRY, subject_of_entry(member.key), str(found)))

    def _page_of(self, key: EntryKey) -> Page | None:
        state = self._states.get(key)
        return self._store.page(state.page) if state and state.page and self._watches.watch(state.page) else None

    def _note_known(
        self, wiki: Wiki, member: _Member, page: Page, itself: PageLookup, at_title: PageLookup | None
    ) -> None:
        other = at_title if isinstance(at_title, PageInfo) and at_title.page_id != page.page_id else None
        last_seen = self._states[member.key].checked_at or now()
        if isinstance(itself, PageInfo):
            if other and not other.redirects:
                page = self._note_present(wiki, _follower(member, page), itself)
                self._events.title_taken(page, self._note_present(wiki, member, other, since=last_seen))
            else:
                self._note_present(wiki, member, itself)
        elif other:
            self._events.replaced(page, self._note_present(wiki, member, other, since=last_seen), other)
        else:
            self._events.deleted(page)
            if not member.leaving:
                self._record(member, page)

    def _note_present(self, wiki: Wiki, member: _Member, info: PageInfo, since: str | None = None) -> Page:
        page = self._by_page_id.get((wiki.site.key, info.page_id))
        if page and member.origin and member.key in self._states:
            return page  # it has its listed title again
        if not page:  # else two entries lead to it, and the first one's settings hold
            page = self._store.save_page(wiki.site.key, info.page_id, info.title, member.settings.analysis)
            self._by_page_id[wiki.site.key, info.page_id] = page
            self.watched[page.id] = WatchedPage(member.key, page, wiki, info, member.settings, member.leaving)
            self._events.present(page, info, since or wiki.timestamp_after(self._launched_at))
        self._record(member, page)
        return page

    def _record(self, member: _Member, page: Page) -> None:
        self._watches.save_entry(EntryState(*member.key, member.category, page.id, now(), None, member.origin))
        self._listed.add(member.key)


def _listed_as(state: EntryState) -> list[str]:
    return [name for name in (state.name, state.category, state.origin) if name]


def _follower(member: _Member, page: Page) -> _Member:
    """The entry that stays with a moved page, once another has its listed title."""
    target = PageTarget(member.target.wiki, str(page.page_id), "pageids")
    return replace(member, target=target, category=None, origin=member.target.label)


def _title_to_ask(member: _Member, page: Page, itself: PageLookup) -> PageTarget | None:
    """The title at which another page may have taken this one's place, if there is one."""
    by_title = member.target.by == "titles"
    if isinstance(itself, NoSuchPage):
        return member.target if by_title else PageTarget(member.target.wiki, page.title)
    name = member.target.name
    has_its_title = itself.title in (name, name[:1].upper() + name[1:])
    return member.target if by_title and not has_its_title and not member.leaving else None
