"""Which of the store's wikis an export is from."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import islice

from harris.exports.dump_files import DumpFile
from harris.exports.pages import read_pages
from harris.exports.reader import DumpReader
from harris.exports.revisions import ExportedRevision
from harris.exports.wiki_identity import WikiIdentity, WikiRegistry, address_of
from harris.exports.xml.pieces import ExportedWiki
from harris.store import Store, wiki_identities
from harris.wiki.address import released_key

_REVISIONS_COMPARED = 20


class StoredSites:
    """Matches the wikis that exports describe to the wikis in a store."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: tuple[ExportedWiki, str] | None = None

    def key_of(self, wiki: ExportedWiki, dump: DumpFile) -> str:
        """The store's key for this wiki, which is saved first if it is new."""
        if not self._last or self._last[0] is not wiki:
            self._last = wiki, self._save(wiki, dump)
        return self._last[1]

    def _save(self, wiki: ExportedWiki, dump: DumpFile) -> str:
        database, named = self._store.database, wiki
        if wiki.base and wiki_identities.titles_by_page_id(database, earlier := released_key(wiki.base)):
            named = replace(wiki, site=replace(wiki.site, key=earlier))
        registry = WikiRegistry(WikiIdentity(*row) for row in wiki_identities.site_claims(database))
        site = registry.site_of(named, lambda key: self._is_another_wiki(key, wiki, dump))
        with database.transaction():
            wiki_identities.save_site_claims(database, registry.identities)
            self._store.save_site(site, asdict(wiki.dialect))
        return site.key

    def _is_another_wiki(self, key: str, wiki: ExportedWiki, dump: DumpFile) -> bool:
        """Pages from the API, or from a store of format 1, came without their wiki's names. They are compared."""
        address, titles = address_of(wiki), wiki_identities.titles_by_page_id(self._store.database, key)
        if not titles or not dump.size or (address and address.is_wikimedia):
            return False
        stored, has_other_titles = wiki_identities.revisions_by_id(self._store.database, key), False

        def agreements() -> Iterator[bool]:
            nonlocal has_other_titles
            for export in DumpReader(dump, lambda page: page.wiki == wiki).exports():
                for item in read_pages(export.pieces):
                    if isinstance(item, ExportedRevision):
                        page, revision = item.page, item.revision
                        has_other_titles |= bool(page.page_id) and titles.get(page.page_id, page.title) != page.title
                        if revision.rev_id in stored:
                            timestamp, text_key = stored[revision.rev_id]
                            keys = {one for one in (text_key, revision.text_key) if one and ":" not in one}
                            yield timestamp == revision.timestamp and len(keys) < 2

        compared = list(islice(agreements(), _REVISIONS_COMPARED))
        return 2 * sum(compared) < len(compared) if compared else has_other_titles
