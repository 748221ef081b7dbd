"""Finding a monthly edition of a wiki's content history, on Wikimedia's dump host or on a mirror."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from harris.errors import InputError
from harris.exports.errors import ExportError, HttpError
from harris.exports.http.client import DumpClient, without_secrets
from harris.exports.manifest import MANIFEST, parse_file_name, parse_manifest
from harris.text.plaintext import listed

DUMPS_URL = "https://dumps.wikimedia.org"

_CONTENT_HISTORY = "other/mediawiki_content_history"
_PACKINGS = ("bzip2", "7z")
_MONTHS_TRIED = 6  # on a mirror that has no index pages


class EditionRequest(NamedTuple):
    """Which dump the user wants to download: the wiki, the edition (a dated dump), and the host."""

    database: str  # such as simplewiki
    month: str | None  # as YYYY-MM; None for the newest complete edition
    dumps_url: str


class Edition(NamedTuple):
    """One complete, dated dump of a wiki's full history, as the dumps' host publishes it."""

    database: str
    date: str  # as YYYY-MM-DD
    folder_url: str  # ends in a slash
    checksums: dict[str, str]  # each file's SHA-256, by name


def edition_month(typed: str | None) -> str | None:
    """Read --edition as YYYY-MM. None stands for the newest edition."""
    if typed is None:
        return None
    if not (found := re.fullmatch(r"(\d{4})-?(0[1-9]|1[0-2])(?:-?01)?", typed.strip())):
        raise InputError(f"“{typed}” is not an edition. Give its month as YYYY-MM, such as 2026-11.")
    return f"{found[1]}-{found[2]}"


def dump_host(mirror: str | None, contact: str | None) -> str:
    """The URL that dumps are downloaded from: the mirror's, or else Wikimedia's, which needs a contact."""
    url = (DUMPS_URL if mirror is None else mirror).strip().rstrip("/")
    if not re.match(r"https?://[^/\s]", url):
        raise InputError(f"--dumps-url is “{url}”. Give a mirror's address, starting with https:// or http://.")
    DumpClient(contact).user_agent(url)
    return url


def find_edition(client: DumpClient, request: EditionRequest, say: Callable[[str], None]) -> list[Edition]:
    """Find on the host the dated dump that was asked for, or else the newest that is complete (has SHA256SUMS).

    It is listed once for each packing in which it is complete, bzip2 first.
    """
    folders, dates = _list_editions(client, request)
    for date in [f"{request.month}-01"] if request.month else dates or _recent_dates():
        for folder in folders:
            urls = [f"{folder}{date}/xml/{packing}/" for packing in _PACKINGS]
            packings = [Edition(request.database, date, url, _checksums(client, url)) for url in urls]
            if complete := [one for one in packings if one.checksums]:
                return [one for one in complete if _pages_of(one) == _pages_of(complete[0])]
        if date in dates and not request.month:
            say(f"The edition of {date[:7]} is not complete yet.")
    where = without_secrets(request.dumps_url)
    if not dates:
        which = f"{request.month} edition" if request.month else "content history"
        options = "--wiki, --edition and --dumps-url" if request.month else "--wiki and --dumps-url"
        raise ExportError(f"{where} has no {which} of {request.database} (HTTP 404). Check {options}.")
    if not request.month:
        raise ExportError(f"no edition of {request.database} on {where} is complete yet. Try again in a few days.")
    state = f"is not complete yet: it has no {MANIFEST}" if f"{request.month}-01" in dates else f"is not on {where}"
    raise ExportError(
        f"the {request.month} edition of {request.database} {state}. The host has "
        f"{listed([date[:7] for date in dates[:12]])}; leave --edition out for the newest complete one."
    )


def _list_editions(client: DumpClient, request: EditionRequest) -> tuple[list[str], list[str]]:
    """Return the URLs that the wiki's folder may have, and its editions' dates, newest first, if it has an index."""
    # A mirror's address may be that of the whole host, or of the folder that holds the wikis' content histories.
    root = request.dumps_url.removesuffix(_CONTENT_HISTORY).removesuffix("/other").rstrip("/")
    folders = [f"{root}/{_CONTENT_HISTORY}/{request.database}/", f"{request.dumps_url}/{request.database}/"]
    for folder in (folders := list(dict.fromkeys(folders))):
        try:
            names = [url.removeprefix(folder).rstrip("/") for url in client.list_folder(folder)]
        except HttpError as error:
            if error.status not in (403, 404):  # A folder that has no index page gives either.
                raise
        else:
            if dates := [name for name in reversed(names) if re.fullmatch(r"\d{4}-\d\d-\d\d", name)]:
                return [folder], dates
    return folders, []


def _pages_of(edition: Edition) -> tuple[int, int] | None:
    """The lowest and the highest page id that the files' names give."""
    files = list(filter(None, map(parse_file_name, edition.checksums)))
    return (min(one.first_page for one in files), max(one.last_page for one in files)) if files else None


def _recent_dates() -> list[str]:
    today = datetime.now(UTC)
    months = (divmod(12 * today.year + today.month - 1 - back, 12) for back in range(_MONTHS_TRIED))
    return [f"{year}-{month + 1:02}-01" for year, month in months]


def _checksums(client: DumpClient, folder_url: str) -> dict[str, str]:
    try:
        return parse_manifest(client.read(folder_url + MANIFEST))
    except HttpError as error:
        if error.status != 404 and not (error.status and folder_url.endswith("/7z/")):  # bzip2 will do.
            raise
        return {}
