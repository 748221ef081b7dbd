"""Splits a watchlist's text into items, whether it is written in lines, as a table, or in TOML."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from harris.errors import InputError
from harris.pipeline.inputs.delimited import CsvTable, folded

TITLE_COLUMNS = ["title", "titles", "pagetitle", "articletitle", "article", "page", "url"]
SETTINGS = ["wiki", "sensitivity", "renderer", "render", "since", "score"]

_USE_A_SETTING = "Use wiki, sensitivity, renderer, since or score."
_LISTS = ["article", "articles", "page", "pages", "titles"]
_FENCE = re.compile(r"^[ \t]*(```+|~~~+)[ \t]*[\w+-]*[ \t]*$", re.MULTILINE)
_WIKILINK = re.compile(r"\[\[\s*:?([^\[\]|]*)(?:\|[^\[\]]*)?\]\]")
_MARKDOWN_LINK = re.compile(r"\[[^\[\]]*\]\((https?://(?:[^\s()]|\([^\s()]*\))+)\)|<(https?://[^\s>]+)>")
# "*NSYNC", "+ (album)" and "1. FC Köln" are titles.
_BULLET = re.compile(r"^(?:[-*+•]+\s+(?!\()|(?:[-*+•]+|\d+[.)])\s*(?=https?://))")
_HEADING_OR_RULE = re.compile(r"==.*==|-{3,}")


class WatchlistItem(NamedTuple):
    """A title and its settings as they are written in a watchlist, not yet checked."""

    place: str
    title: str
    settings: Mapping[str, Any]
    fault: str | None = None  # then `title` is all that was written there


def without_fences(text: str) -> str:
    """Blank the code fences of a list that was pasted from Markdown. The lines keep their numbers."""
    return _FENCE.sub("", text)


def line_items(text: str, *, is_csv: bool) -> Iterator[WatchlistItem]:
    """The items of a watchlist with a title, a URL or links on each line."""
    lines = [line.strip() for line in text.split("\n")]
    # "# [[A]]" is an item of wikitext's numbered list, unless the list has bare links and this one is commented out.
    numbers_its_links = not any(line.startswith("[[") for line in lines)
    for number, line in enumerate(lines, start=1):
        if is_csv and re.search("[,;\t]", line):
            raise InputError(f"line {number}: there is no header to say which column holds the titles. Add one: title")
        is_comment = line.startswith("#") and not (numbers_its_links and re.match(r"#+\s*\[\[", line))
        if line and not is_comment and not _HEADING_OR_RULE.fullmatch(line):
            for title in _links(line) or [_BULLET.sub("", line.strip('"') if is_csv else line)]:
                yield WatchlistItem(f"line {number}", title, {})


def table_items(table: CsvTable) -> Iterator[WatchlistItem]:
    """The items of a watchlist that is a table with a column of titles."""
    column = table.first_of(TITLE_COLUMNS)
    for row in table.rows:
        place, title, written = f"line {row.line}", table.cell(row, column), table.separator.join(row.cells)
        if row.fault:
            yield WatchlistItem(place, written, {}, row.fault)
        elif sum(map(bool, table.columns)) == 1 and table.columns[0]:  # then a comma can only belong to the title
            yield from _cell_items(place, written.strip().rstrip(table.separator * (len(table.columns) > 1) + " "), {})
        elif "".join(row.cells[len(table.columns) :]).strip() and not title.startswith("#"):
            fault = f"it has more cells than the header. Quote a title that holds “{table.separator}”."
            yield WatchlistItem(place, written, {}, fault)
        else:
            yield from _cell_items(place, title, {name: table.cell(row, name) for name in SETTINGS})


def toml_items(text: str) -> tuple[WatchlistItem, list[WatchlistItem]]:
    """The items of a TOML watchlist: one with the settings that all articles share, and one for each article."""
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}. Mend it there.") from None
    shared: dict[str, Any] = {}
    articles: list[Any] = []
    for key, value in document.items():
        if folded(key) in _LISTS and isinstance(value, list):
            articles += value
        elif folded(key) in _LISTS and isinstance(value, dict) and all(isinstance(one, dict) for one in value.values()):
            articles += [{"title": title, **settings} for title, settings in value.items()]
        elif folded(key) == "defaults" and isinstance(value, dict):
            shared |= value
        elif isinstance(value, dict):
            articles.append({"title": key, **value})
        else:
            shared[key] = value
    items = []
    for number, article in enumerate(articles, start=1):
        own = _lowered(article) if isinstance(article, dict) else {"title": article}
        title = own.pop("title", None) or own.pop("url", None)
        if isinstance(title, str | int):
            place = _place_of(str(title), text) or f"article {number}"
            items.append(_checked(WatchlistItem(place, next(iter(_links(str(title))), str(title)), own), text))
        else:
            items.append(
                WatchlistItem(f"article {number}", str(own), {}, 'it has no title. Give it one: title = "Rocket"')
            )
    place = next((_place_of(key, text) for key in shared), None) or "line 1"
    return _checked(WatchlistItem(place, "", _lowered(shared)), text), items


def _cell_items(place: str, title: str, settings: Mapping[str, Any]) -> Iterator[WatchlistItem]:
    if "\n" in title:
        yield WatchlistItem(place, title, {}, "a quoted title runs on over the next lines. Close its quotation mark.")
    elif title and not title.startswith("#"):
        yield from (WatchlistItem(place, one, settings) for one in _links(title) or [title])


def _links(text: str) -> list[str]:
    return ["".join(url) for url in _MARKDOWN_LINK.findall(text)] or _WIKILINK.findall(text)


def _lowered(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in settings.items()}


def _checked(item: WatchlistItem, text: str) -> WatchlistItem:
    for key in item.settings:
        if key not in SETTINGS:
            return item._replace(
                place=_place_of(key, text) or item.place, fault=f"“{key}” is no setting. {_USE_A_SETTING}"
            )
    return item


def _place_of(word: str, text: str) -> str | None:
    found = re.search(rf"^[^#\n]*?(?<!\w){re.escape(word)}(?!\w)", text, re.MULTILINE | re.IGNORECASE)
    return found and "line {}".format(text.count("\n", 0, found.start()) + 1)
