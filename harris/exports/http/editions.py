"""Finding a monthly edition of a wiki's content history, on Wikimedia's dump host or on a mirror."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from harris.errors import InputError
from harris.exports.errors import ExportError, HttpError
from harris.exports.http.client import DumpClient, without_secrets
from harris.exports.manifest import MANIFEST, parse_manifest
from harris.text.plaintext import listed
from harris.wiki.address import parse_wiki

DUMPS_URL = "https://dumps.wikimedia.org"

_CONTENT_HISTORY = "other/mediawiki_content_history"
_MONTHS_TRIED = 6  # on a mirror that has no index pages
_DATABASE = re.compile(r"[a-z0-9_]+wik(?:i|tionary|ibooks|inews|iquote|isource|iversity|ivoyage)")
_RENAMED_HOSTS = {"be-tarask": "be-x-old", "nb": "no", "nan": "zh-min-nan", "yue": "zh-yue", "lzh": "zh-classical"}
_SINGLE_WIKIS = {"wikisource": "sources"}  # Otherwise a project without languages lends its database its own name.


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


def database_name(wiki: str) -> str:
    """Return the name of a wiki's dumps, from a Wikipedia's language code, a Wikimedia host or URL, or that name."""
    if _DATABASE.fullmatch(typed := wiki.strip().lower().replace("-", "_")):
        return typed
    if re.fullmatch(r"[a-z][a-z0-9_]*", typed):
        typed = typed.replace("_", "-")
        return _RENAMED_HOSTS.get(typed, typed).replace("-", "_") + "wiki"
    address = parse_wiki(wiki)
    if not address.is_wikimedia:
        raise InputError(
            f"{address.host} is not one of Wikimedia's wikis, so it has no dump there. Give its dump's files, or for a "
            "mirror give --wiki the name of its database."
        )
    subdomain, project = ["www", *address.host.split(".")[:-1]][-2:]
    if subdomain == "www":
        return _SINGLE_WIKIS.get(project, project) + "wiki"
    suffix = "wiki" if project in ("wikipedia", "wikimedia") else project
    return _RENAMED_HOSTS.get(subdomain, subdomain).replace("-", "_") + suffix


def find_edition(client: DumpClient, request: EditionRequest, say: Callable[[str], None]) -> Edition:
    """Find on the host the dated dump that was asked for, or else the newest that is complete (has SHA256SUMS)."""
    folders, dates = _list_editions(client, request)
    for date in [f"{request.month}-01"] if request.month else dates or _recent_dates():
        for folder in folders:
            if checksums := _checksums(client, url := f"{folder}{date}/xml/bzip2/"):
                return Edition(request.database, date, url, checksums)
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


def _recent_dates() -> list[str]:
    today = datetime.now(UTC)
    months = (divmod(12 * today.year + today.month - 1 - back, 12) for back in range(_MONTHS_TRIED))
    return [f"{year}-{month + 1:02}-01" for year, month in months]


def _checksums(client: DumpClient, folder_url: str) -> dict[str, str]:
    try:
        return parse_manifest(client.read(folder_url + MANIFEST))
    except HttpError as error:
        if error.status != 404:
            raise
        return {}
