"""The stage that `--wiki` adds before the others: getting the wiki's history, from its dump or through its API."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from harris.errors import InputError
from harris.exports.http.client import DumpClient
from harris.exports.http.editions import EditionRequest, dump_host, edition_month
from harris.pipeline.progress import Progress
from harris.scan.stages.api_download import dump_through_api
from harris.scan.stages.download import download_edition
from harris.scan.storage.live_wiki import LiveWiki
from harris.wiki.address import parse_wiki
from harris.wiki.api import Wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import WikiError
from harris.wiki.wikimedia_names import host_named, likely_database

DOWNLOADS_FOLDER = "dumps"  # in the scan's output folder, which every worker can read

_SHORT_NAME = re.compile(r"[A-Za-z0-9][\w-]*", re.ASCII)
_DATABASE = re.compile(r"\w+wik(?:i|tionary|ibooks|inews|iquote|isource|iversity|ivoyage|imedia)")


class WikiSource(NamedTuple):
    """A wiki whose history a scan must download first. `wiki_source` makes one from a user's options."""

    wiki: str  # as --wiki takes it
    dumps_url: str | None = None  # the host of its dumps; None to go through its API
    month: str | None = None  # of the dump, as YYYY-MM; None for the newest
    contact: str | None = None
    is_mirror: bool = False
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
    address = None if _is_database_only(wiki) else parse_wiki(wiki)
    if dumps_url is not None or not address or address.is_wikimedia:
        return WikiSource(wiki, dump_host(dumps_url, contact), edition_month(edition), contact, bool(dumps_url), rate)
    if edition:
        raise InputError(f"{address.host} is read as it is today, through its API. Leave --edition out.")
    return WikiSource(wiki, contact=contact, rate=rate)


def download_wiki(source: WikiSource, out: Path, namespaces: Sequence[int], progress: Progress) -> Download:
    """Download what `out` lacks of a wiki's history. With no `namespaces`, the wiki's content namespaces are meant.

    If the wiki or the host fails there are no files, so that the last scan's results stay as they are.
    """
    folder = out / DOWNLOADS_FOLDER
    try:
        if source.dumps_url:
            database, live_wiki = _identify(source, progress)
            request = EditionRequest(database, source.month, source.dumps_url)
            return Download(*download_edition(DumpClient(source.contact), request, folder, progress), live_wiki)
        live_wiki = _describe(wiki := _connect(source, progress))
        its_folder = folder / re.sub(r"[^\w.-]", "_", wiki.site.key)
        export, until = dump_through_api(wiki, its_folder, namespaces or live_wiki.content_namespaces, progress)
    except WikiError as error:
        return Download(failures=[str(error)])
    return Download([export], [], live_wiki._replace(complete_until=until))


def _identify(source: WikiSource, progress: Progress) -> tuple[str, LiveWiki | None]:
    """The name of the wiki's dumps, which does not follow from its host's, and what else it says of itself."""
    name = source.wiki.strip().lower().replace("-", "_")
    if _is_database_only(source.wiki):
        return name if _DATABASE.fullmatch(name) else f"{name}wiki", None
    address = parse_wiki(source.wiki)
    # Someone who names a mirror may reach nothing else, and a short name is enough to find the dump.
    if not (source.is_mirror and _SHORT_NAME.fullmatch(name)):
        try:
            wiki = _connect(source, progress)
            if not _SHORT_NAME.fullmatch(wiki.about.database):  # It names a folder.
                raise WikiError(f"{address.host} gives no usable name for its database. Give --wiki that name.")
            return wiki.about.database, _describe(wiki)
        except (WikiError, InputError) as error:
            if not address.is_wikimedia:
                raise
            progress.say(f"Warning: going by the wiki's address alone, since {str(error).rstrip('.')}.")
    return likely_database(address.host), None


def _is_database_only(typed: str) -> bool:
    """Whether this is a name that Harris knows no host for, such as wikimania2018wiki."""
    name = typed.strip()
    return bool(_SHORT_NAME.fullmatch(name)) and name != "localhost" and not host_named(name)


def _connect(source: WikiSource, progress: Progress) -> Wiki:
    address = parse_wiki(source.wiki)
    return Connections(address, contact=source.contact, rate=source.rate, announce=progress.say)[address]


def _describe(wiki: Wiki) -> LiveWiki:
    client, namespaces = wiki.client, wiki.about.content_namespaces
    return LiveWiki(client.api_url, namespaces, global_groups=wiki.global_groups, is_named=client.is_at_named_server)
