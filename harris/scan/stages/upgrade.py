"""Opening the store of a scan's folder. A folder from before there was one gets it here, with its marks."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from harris.errors import HarrisError
from harris.records.dialect import Dialect
from harris.records.history import TIMESTAMP_FORMAT
from harris.records.queue import ScannedWiki
from harris.records.review import ReviewItem
from harris.scan.stages.queueing import save_pages
from harris.scan.storage.last_scan import finished_workspace
from harris.scan.storage.workspace import HISTORIES, STORE_FILE, UNMARKED, Workspace
from harris.store import Store

if TYPE_CHECKING:
    from harris.scan.worker.listing import ListedPage

_OLD_MARKS_FILE = "marks.sqlite"


def open_store(out: Path) -> Store:
    """Open the store in a scan's folder, and first bring into it whatever an earlier release left there."""
    store = Store(out / STORE_FILE, create=True, may_be_read_only=True)
    try:
        if (out / _OLD_MARKS_FILE).exists() or _lacks_queue(out, store):
            store.database.allow_temporary_writes()
            with store.database.transaction():  # Asked again under the lock: another command may have been first.
                _bring_in_marks(out, store)
                if _lacks_queue(out, store):
                    _queue_old_scan(finished_workspace(out), store)
            if not store.database.is_read_only:
                with suppress(FileNotFoundError):
                    (out / _OLD_MARKS_FILE).replace((out / HISTORIES).with_name(_OLD_MARKS_FILE))
    except BaseException:
        store.close()
        raise
    return store


def _lacks_queue(out: Path, store: Store) -> bool:
    return not store.wiki_pages.scanned_wikis() and not (out / HISTORIES).exists() and any(out.glob("pages/*.parquet"))


def _bring_in_marks(out: Path, store: Store) -> None:
    if (out / _OLD_MARKS_FILE).exists():
        with Store(out / _OLD_MARKS_FILE) as old:
            store.marks.add(old.marks.of_every_reviewer())


def _queue_old_scan(workspace: Workspace, store: Store) -> None:
    import pyarrow as pa

    from harris.scan.worker.histories import shared_vocabulary

    last_edits: dict[str, str] = {}
    try:
        files = {name: _old_pages(workspace, name, last_edits) for name in workspace.dataset_file_names()}
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        raise HarrisError(
            f"cannot read the findings of the scan in {workspace.out}. Delete its folder `pages`, and scan again; "
            "marks are kept."
        ) from None
    wikis = {}
    for site, last_edit in last_edits.items():
        whole = workspace.whole_wikis.get(site)
        wikis[site] = ScannedWiki(whole.last_edit if whole else last_edit, bool(whole), workspace.settings.namespaces)
        has_words = whole and workspace.text_sample(whole).exists()
        words = shared_vocabulary(workspace, whole, Dialect()) if whole and has_words else frozenset()
        store.wiki_pages.save_scanned_wiki(site, wikis[site], words)
    for name, pages in files.items():
        save_pages(store, name, pages, wikis, {site: wiki.ends_at for site, wiki in wikis.items()})


def _old_pages(workspace: Workspace, name: str, last_edits: dict[str, str]) -> list["ListedPage"]:
    """The pages in one file of a scan that kept no histories. It also notes each wiki's last edit."""
    from harris.scan.worker.datasets import PAGE_NAME_COLUMNS, read_file
    from harris.scan.worker.listing import ListedPage

    items, unmarked = defaultdict(list), workspace.dataset_file(UNMARKED, name)
    for row in read_file(unmarked).to_pylist() if unmarked.exists() else []:
        if row["review_item"]:
            added = {column: row[column] for column in ("page_id", "kind", "seconds_standing")}
            items[row["wiki"], row["page_id"], row["title"]].append(
                ReviewItem.from_json(row["review_item"])._replace(**added)
            )
    revisions = read_file(workspace.dataset_file("revisions", name), [*PAGE_NAME_COLUMNS, "rev_id"]).to_pydict()
    last_ids = {row[:3]: row[3] for row in zip(*revisions.values(), strict=True)}
    pages = []
    for row in read_file(workspace.dataset_file("pages", name)).to_pylist():
        key = row["wiki"], row["page_id"], row["title"]
        last_edits[key[0]] = max(last_edits.get(key[0], ""), row["last_edit"].strftime(TIMESTAMP_FORMAT))
        pages.append(ListedPage(*key, row["namespace"], None, last_ids.get(key), items[key]))
    return pages
