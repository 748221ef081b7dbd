"""Making a dump of a wiki that publishes none, through its API.

The revisions of every namespace are listed first, 500 to a request, since editors' experience counts them all. Then the
distinct texts of the wanted namespaces are fetched, 50 to a request. The result is saved as an ordinary export.
"""

import filecmp
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import zstandard

from harris.errors import HarrisError
from harris.exports.writer import ExportHeader, PageToExport, export_xml
from harris.pipeline.progress import Progress
from harris.scan.storage.api_cache import ApiCache
from harris.text.plaintext import counted, duration
from harris.wiki.api import BATCH, Wiki
from harris.wiki.errors import WikiError

EXPORT_NAME = "history.xml.zst"
# The names are hidden, so that a scan of the folder passes over them.
_CACHE_NAME, _DRAFT_NAME = ".api-cache.sqlite", f".{EXPORT_NAME}.part"
_OLDEST_LISTING_RESUMED = timedelta(days=1)  # An older one would bring back too much that was deleted or hidden since.


def dump_through_api(wiki: Wiki, folder: Path, namespaces: Collection[int], progress: Progress) -> tuple[Path, str]:
    """Fetch what `folder` lacks of a wiki's history, and write all of it there as an export.

    Returns the export, and the timestamp up to which it has every edit, move and deletion.
    """
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(ApiCache(folder / _CACHE_NAME)) as cache:
            complete_until = _list_revisions(wiki, cache, progress)
            cache.erase_unlisted_texts()
            _fetch_texts(wiki, cache, namespaces, progress)
            _write_export(wiki, cache, folder, progress)
            cache.finish()
    except WikiError as error:
        raise WikiError(f"{str(error).rstrip('.')}. The same command resumes the download.") from None
    except (sqlite3.DatabaseError, zstandard.ZstdError) as error:
        raise HarrisError(
            f"cannot use {folder / _CACHE_NAME}: {error}. Make room on the disk, or delete the file to start again."
        ) from None
    return folder / EXPORT_NAME, complete_until


def _list_revisions(wiki: Wiki, cache: ApiCache, progress: Progress) -> str:
    """Returns when the listing began. What happened on the wiki since then may or may not be in it."""
    listing, now = cache.unfinished_listing(), datetime.fromisoformat(wiki.connected_at)
    if listing and now - datetime.fromisoformat(listing.began_at) < _OLDEST_LISTING_RESUMED:
        progress.say(f"Resuming the download from {wiki.site.key}.")
    else:
        listing = cache.begin_listing(wiki.connected_at)
    # The wiki's count of edits includes deleted ones, so it is only an estimate.
    with progress.counting("Listing the revisions", wiki.edit_count()) as advance:
        advance(cache.count()[1])
        for pages in wiki.all_revisions(since=listing.reached):
            cache.add_listed(pages)
            advance(sum(len(page.revisions) for page in pages))
    return listing.began_at


def _fetch_texts(wiki: Wiki, cache: ApiCache, namespaces: Collection[int], progress: Progress) -> None:
    wanted, (pages, revisions) = cache.revisions_to_fetch(namespaces), cache.count()
    requests, rate = -(-len(wanted) // BATCH), wiki.client.rate_limiter.limits.per_second
    plan = f"{counted(len(wanted), 'text')} to fetch, in {counted(requests, 'request')}" if wanted else "no new text"
    pace = f" At {rate:g} a second (--rate), that takes {duration(requests / rate)} or more." if wanted and rate else ""
    progress.say(f"{wiki.site.key} has {counted(revisions, 'revision')} of {counted(pages, 'page')}: {plan}.{pace}")
    while wanted:
        with progress.counting("Fetching the texts", len(wanted)) as advance:
            for start in range(0, len(wanted), BATCH):
                batch = wanted[start : start + BATCH]
                cache.add_texts(batch, wiki.wikitexts(batch))
                advance(len(batch))
        # A revision that was hidden or deleted meanwhile may have shared its text with one that was not.
        wanted = cache.revisions_to_fetch(namespaces)


def _write_export(wiki: Wiki, cache: ApiCache, folder: Path, progress: Progress) -> None:
    about, draft, export = wiki.about, folder / _DRAFT_NAME, folder / EXPORT_NAME
    header = ExportHeader(about.name, about.database, about.main_page_url, wiki.site.language or "", about.namespaces)

    def pages() -> Iterator[PageToExport]:
        with progress.counting("Saving the pages", cache.count()[0]) as advance:
            for page_id, title, namespace, revisions in cache.pages():
                latest = cache.text_of(revisions[-1])
                is_redirect = bool(latest and wiki.finder.is_redirect("\n".join(latest.lines)))
                texts = map(cache.text_of, revisions)
                yield PageToExport(page_id, title, namespace, is_redirect, zip(revisions, texts, strict=True))
                advance(1)

    with zstandard.open(draft, "wb") as file:
        for chunk in export_xml(header, pages()):
            file.write(chunk)
    # A file that is left untouched keeps the results that a scan has of it.
    if export.exists() and filecmp.cmp(draft, export, shallow=False):
        draft.unlink()
    else:
        draft.replace(export)
