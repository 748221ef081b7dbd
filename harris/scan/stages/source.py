"""The stage that `--wiki` adds before the others: getting the wiki's history, from its dump or through its API."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from harris.errors import InputError
from harris.exports.http.client import DumpClient
from harris.exports.http.editions import EditionRequest, database_name, dump_host, edition_month
from harris.pipeline.progress import Progress
from harris.scan.stages.api_download import dump_through_api
from harris.scan.stages.download import download_edition
from harris.scan.storage.live_wiki import LiveWiki
from harris.wiki.address import parse_wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import WikiError

DOWNLOADS_FOLDER = "dumps"  # in the scan's output folder, which every worker can read


class WikiSource(NamedTuple):
    """A wiki whose history a scan must download first. `wiki_source` makes one from a user's options."""

    wiki: str  # as --wiki takes it
    dumps_url: str | None = None  # the host of its dumps; None to go through its API
    month: str | None = None  # of the dump, as YYYY-MM; None for the newest
    contact: str | None = None
    rate: float | None = None  # the most requests a second to its API


class Download(NamedTuple):
    """The files that were downloaded, a line for each failure, and what the wiki said that a dump does not."""

    paths: Sequence[Path] = ()
    failures: Sequence[str] = ()
    wiki: LiveWiki | None = None


def wiki_source(
    dumps: Sequence[object] | None,
    wiki: str | None,
    edition: str | None = None,
    dumps_url: str | None = None,
    contact: str | None = None,
    rate: float | None = None,
) -> WikiSource | None:
    """Check a scan's source options, offline, and return what they ask to download. Raises InputError if wrong."""
    if bool(dumps) == bool(wiki):
        raise InputError(f"give a dump's files, or --wiki to download them{', but not both' if wiki else ''}.")
    if not wiki:
        if edition or dumps_url or rate:
            raise InputError("--edition, --dumps-url and --rate are for --wiki. Leave them out when you give files.")
        return None
    if dumps_url is not None or not re.search("[.:]|^localhost$", wiki) or parse_wiki(wiki).is_wikimedia:
        database_name(wiki)
        return WikiSource(wiki, dump_host(dumps_url, contact), edition_month(edition), contact, rate)
    if edition:
        raise InputError(f"{parse_wiki(wiki).host} is read as it is today, through its API. Leave --edition out.")
    return WikiSource(wiki, None, None, contact, rate)


def download_wiki(source: WikiSource, out: Path, namespaces: Sequence[int], progress: Progress) -> Download:
    """Download what `out` lacks of a wiki's history. With no `namespaces`, the wiki's content namespaces are meant.

    If the wiki or the host fails there are no files, so that the last scan's results stay as they are.
    """
    folder = out / DOWNLOADS_FOLDER
    if source.dumps_url:
        request = EditionRequest(database_name(source.wiki), source.month, source.dumps_url)
        return Download(*download_edition(DumpClient(source.contact), request, folder, progress))
    address = parse_wiki(source.wiki)
    try:
        wiki = Connections(address, contact=source.contact, rate=source.rate, announce=progress.say)[address]
        content = wiki.about.content_namespaces
        its_folder = folder / re.sub(r"[^\w.-]", "_", wiki.site.key)
        export, complete_until = dump_through_api(wiki, its_folder, namespaces or content, progress)
    except WikiError as error:
        return Download(failures=[str(error)])
    return Download([export], [], LiveWiki(wiki.client.api_url, content, complete_until))
