"""Making sure that a live wiki or a dump is the wiki of a scan's folder, before any of it is added there."""

from collections.abc import Sequence
from dataclasses import replace

from harris.errors import InputError
from harris.exports.dump_files import DumpFile
from harris.pipeline.stored import read_scan_dataset
from harris.records.history import TIMESTAMP_FORMAT
from harris.scan.folder import ScanFolder
from harris.scan.stages.same_wiki import check_same_wiki
from harris.scan.storage.last_scan import finished_workspace
from harris.wiki.api import Wiki

_PAGES_COMPARED = 10


def adopt_scanned_name(scan: ScanFolder, wiki: Wiki) -> None:
    """Have a wiki go by the name under which it was scanned, since its dump may give another address than its API."""
    scanned = scan.store.wiki_pages.scanned_wikis()
    if wiki.site.key in scanned:
        return
    if len(scanned) != 1:
        raise InputError(
            f"the scan in {scan.out} is not of {wiki.site.key}. It has: {', '.join(scanned) or 'none yet'}."
        )
    wiki.site = replace(wiki.site, key=next(iter(scanned)))


def check_is_scanned_wiki(scan: ScanFolder, wiki: Wiki) -> None:
    """Raise unless the wiki has the revisions that the scan has. Two wikis can have one address, such as localhost."""
    pages = [page for page in scan.store.wiki_pages.all(wiki.site.key) if page.scan_file and not page.redirect]
    last_ids = [page.last_rev_id for page in pages if page.last_rev_id and not page.is_deleted]
    if not (sample := last_ids[:: len(last_ids) // _PAGES_COMPARED + 1]):
        return
    rows = read_scan_dataset(scan.out, "revisions", ["rev_id", "timestamp"], wiki=[wiki.site.key], rev_id=sample)
    scanned = {row["rev_id"]: row["timestamp"].strftime(TIMESTAMP_FORMAT) for row in rows.to_pylist()}
    live = wiki.revisions_by_id(list(scanned)) if scanned else []
    alike = sum(one.timestamp == scanned[one.rev_id] for one in live)
    # Some of the pages may have been deleted since, but hardly all.
    if 2 * alike <= len(live) and (live or len(scanned) > 2):
        raise InputError(
            f"the scan in {scan.out} is of another wiki than {wiki.client.wiki.key}: their revisions differ. "
            "Check --wiki, or scan this wiki into a new folder."
        )


def check_is_scanned_dump(scan: ScanFolder, dumps: Sequence[DumpFile]) -> None:
    """Raise unless one of these dumps is of a wiki that the scan has read."""
    from harris.scan.worker.tasks import compare_first_edits

    workspace = finished_workspace(scan.out)
    check_same_wiki(scan.out, dumps, lambda dump: compare_first_edits(workspace, "", dump), "Leave out --scan.")
