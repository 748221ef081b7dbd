"""A sample of a wiki's own text: the start of the latest revision of some articles, the same for any split of files."""

import heapq
import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from harris.records.history import Text
from harris.scan.storage.workspace import Workspace

SAMPLED_CHARACTERS = 3000
_ARTICLES = 1000
_PAGES = 2 * _ARTICLES  # Whether a page ends as a redirect shows only once all its copies have been seen.


class SampledPage(NamedTuple):
    """The first characters of a page's latest text, as one entry in the sample of a wiki's writing."""

    key: int
    seconds: int
    rev_id: int
    text: str


class TextSample:
    """A repeatable random sample of a wiki's page texts. It keeps the pages whose hashes (keys) are lowest."""

    def __init__(self, pages: Iterable[SampledPage] = ()) -> None:
        self._pages: dict[int, SampledPage] = {}
        self._highest_key = 2**63
        for page in pages:
            self.add(page)

    def wants(self, key: int) -> bool:
        """Whether the page with this `page_key` hash could still be chosen for the sample."""
        return key <= self._highest_key

    def add(self, page: SampledPage) -> None:
        """Offer a page for the sample. If the same page is offered again, its latest revision is kept."""
        if self.wants(page.key):
            self._pages[page.key] = max(page, self._pages.get(page.key, page))
        if len(self._pages) > 2 * _PAGES:
            self._pages = {one.key: one for one in self._lowest()}
            self._highest_key = max(self._pages)

    def write(self, workspace: Workspace, path: Path) -> None:
        """Save the sample, for `read_sample`."""
        with workspace.writing(path) as draft:
            draft.write_text(json.dumps(self._lowest(), ensure_ascii=False), "utf-8")

    def _lowest(self) -> list[SampledPage]:
        return heapq.nsmallest(_PAGES, self._pages.values())


def read_sample(path: Path) -> list[SampledPage]:
    """Load the sample of page texts that `TextSample.write` saved, in order of the pages' hashes."""
    return [SampledPage(*fields) for fields in json.loads(path.read_bytes())]


def sampled_articles(path: Path) -> list[Text]:
    """Load the texts of a saved sample of a wiki's pages, without the redirects and the empty pages."""
    texts = (page.text for page in read_sample(path) if page.text.lstrip()[:1] not in ("", "#"))
    return [Text(text.split("\n")) for text in texts][:_ARTICLES]
