"""What the store knows of a whole wiki, and every analysis of its pages must be given: its words and its hosts."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from harris.records.history import History, OwnWords
from harris.store.database import Database
from harris.store.wiki_pages import WikiPageTable


class WikiKnowledge:
    """Reads and writes the user's own words, and the hosts that a scan found regular editors to use."""

    def __init__(self, database: Database) -> None:
        self._db, self._pages = database, WikiPageTable(database)

    def added_to(self, history: History) -> History:
        """The same history, with all that is known of its wiki."""
        site = history.page.site.key
        scanned = self._pages.scanned_wikis().get(site)
        hosts = self._db.run("SELECT hosts FROM scanned_hosts WHERE site = ?", site) if scanned else []
        return replace(
            history,
            wiki_vocabulary=self._pages.words(site),
            vocabulary_at=scanned.ends_at if scanned and scanned.is_whole else None,
            wiki_hosts=_hosts(hosts[0][0]) if hosts else {},
            own_words=self.own_words(),
        )

    def save_hosts(self, site: str, hosts: Mapping[str, str]) -> None:
        """Record when a regular editor of a wiki first linked to each host."""
        self._db.replace_rows("scanned_hosts", ["site", "hosts"], [(site, json.dumps(hosts))])

    def own_words(self) -> OwnWords:
        """The words that the user last gave with `--words`."""
        rows = self._db.run("SELECT word, is_rude FROM own_words")
        rude = frozenset(word for word, is_rude in rows if is_rude)
        return OwnWords(rude, frozenset(word for word, _ in rows) - rude)

    def save_own_words(self, words: OwnWords) -> bool:
        """Replace the user's words, and return whether they changed. That outdates every stored page's findings."""
        with self._db.transaction():
            if words == self.own_words():
                return False
            self._db.run("DELETE FROM own_words")
            rows = [(word, word in words.rude) for word in sorted(words.rude | words.innocent)]
            self._db.replace_rows("own_words", ["word", "is_rude"], rows)
            self._db.run("UPDATE pages SET changes = changes + 1")
        return True


@lru_cache(maxsize=4)
def _hosts(as_json: str) -> Mapping[str, str]:
    return dict(json.loads(as_json))
