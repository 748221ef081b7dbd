"""The tasks that read a scan's rows back for the queue. Only the scan's coordinator writes them to the store."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from harris.exports.xml.pieces import ExportedWiki
from harris.records.review import ReviewItem
from harris.scan.storage.kept_histories import wiki_from_json
from harris.scan.storage.workspace import HISTORIES, UNMARKED, Workspace
from harris.scan.worker import datasets
from harris.scan.worker.histories import shared_vocabulary
from harris.scan.worker.hosts import regular_hosts

PageName = tuple[str, int | None, str]  # wiki, page id and title


class ListedPage(NamedTuple):
    """A page or a redirect as the dump leaves it, with all its findings."""

    site: str
    page_id: int | None
    title: str
    namespace: int
    redirect: str | None
    last_rev_id: int | None
    items: list[ReviewItem]


class ListedWiki(NamedTuple):
    """A wiki as a dump describes it, with the time of the last edit that was scanned."""

    source: ExportedWiki
    last_edit: str


def list_wikis(workspace: Workspace, task: str, name: str) -> list[ListedWiki]:
    """The wikis that have a page in the datasets' files of this name."""
    rows = datasets.read_file(workspace.dataset_file(HISTORIES, name), ["source", "last_edit"])
    last_edits: dict[str, str] = {}
    for source, last_edit in zip(rows["source"].to_pylist(), rows["last_edit"].to_pylist(), strict=True):
        last_edits[source] = max(last_edit, last_edits.get(source, ""))
    return [ListedWiki(wiki_from_json(source), last_edit) for source, last_edit in last_edits.items()]


def list_pages(workspace: Workspace, task: str, name: str) -> list[ListedPage]:
    """The pages and redirects in the datasets' files of this name."""
    items: defaultdict[PageName, list[ReviewItem]] = defaultdict(list)
    columns = [*datasets.PAGE_NAME_COLUMNS, "review_item"]
    for wiki, page_id, title, item in _rows(workspace, UNMARKED, name, columns):
        items[wiki, page_id, title].append(ReviewItem.from_json(item))
    columns = [*datasets.PAGE_NAME_COLUMNS, "namespace", "redirect", "last_rev_id"]
    return [ListedPage._make([*row, items.get(row[:3], [])]) for row in _rows(workspace, HISTORIES, name, columns)]


def words_and_hosts(workspace: Workspace, task: str, wiki: ExportedWiki) -> tuple[frozenset[str], Mapping[str, str]]:
    """The common words of a wiki that the dump has whole, and the hosts that its regular editors use."""
    if not (whole := workspace.whole_wikis.get(wiki.site.key)):
        return frozenset(), {}
    return shared_vocabulary(workspace, whole, wiki.dialect), regular_hosts(workspace, whole)


def _rows(workspace: Workspace, dataset: str, name: str, columns: list[str]) -> list[Any]:
    table = datasets.read_file(workspace.dataset_file(dataset, name), columns)
    return list(zip(*(table[column].to_pylist() for column in columns), strict=True))
