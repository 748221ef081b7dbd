"""Adding an article to a watchlist's file, in whichever form it is written."""

import codecs
from pathlib import Path

from harris.errors import InputError
from harris.monitoring.watchlist.entries import EntrySettings, find_watchlist_table, read_watchlist
from harris.monitoring.watchlist.formats import TITLE_COLUMNS
from harris.records.history import AnalysisSettings
from harris.text.decoding import decode
from harris.wiki.address import parse_target, parse_wiki

_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def add_to_watchlist(path: Path, url: str) -> None:
    """Append an article's address, which must be ASCII with no separator in it, to a watchlist or to a new file.

    What the file holds stays as it is, byte for byte. An article that it has is not added again.
    """
    settings = EntrySettings(parse_wiki(url), AnalysisSettings())
    target = parse_target(url, settings.wiki)
    try:
        data = path.read_bytes() if path.exists() else b""
        if data and (target.wiki.key, target.label) in read_watchlist(path, settings).names:
            return
        text = decode(data)
        line = "\n" * (text[-1:] not in ("", "\n")) + _entry(text, path.suffix.lower(), url) + "\n"
        with path.open("ab") as file:
            file.write(line.replace("\n", "\r\n" if "\r\n" in text else "\n").encode(_ENCODINGS.get(data[:2], "ascii")))
    except OSError as error:
        raise InputError(f"cannot add to {path}: {error.strerror}. Add this to it by hand: {url}") from None


def _entry(text: str, suffix: str, url: str) -> str:
    if suffix == ".toml":
        return f'\n["{url}"]'
    if table := find_watchlist_table(text, is_csv=suffix in (".csv", ".tsv")):
        return table.separator.join(url * (name == table.first_of(TITLE_COLUMNS)) for name in table.columns)
    return url
