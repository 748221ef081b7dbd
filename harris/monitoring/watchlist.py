"""A watchlist: a title or URL on each line, a CSV with a title column, or TOML."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from harris.errors import InputError
from harris.pipeline.inputs import values
from harris.pipeline.inputs.delimited import Table, find_table, folded
from harris.pipeline.inputs.files import named_errors, read_bytes
from harris.records.history import View
from harris.text.decoding import decode, is_unicode
from harris.wiki.address import Address, Target, parse_target, parse_wiki

_TITLE_COLUMNS = ["title", "titles", "pagetitle", "articletitle", "article", "page", "url"]
_SETTINGS = ["wiki", "sensitivity", "renderer", "render", "since", "score"]
_LISTS = ["article", "articles", "page", "pages", "titles"]
_CODE_PAGES = {
    **dict.fromkeys(["cs", "hr", "hu", "pl", "ro", "sk", "sl"], "cp1250"),
    **dict.fromkeys(["be", "bg", "mk", "ru", "sr", "uk"], "cp1251"),
    **dict.fromkeys(["et", "lt", "lv"], "cp1257"),
    **{"el": "cp1253", "tr": "cp1254", "he": "cp1255", "ar": "cp1256", "fa": "cp1256", "vi": "cp1258"},
    **{"th": "cp874", "ja": "cp932", "ko": "cp949", "zh": "cp936"},
}
# What another script, or damaged UTF-8, looks like when it is read as Western European.
_MISREAD = re.compile("\ufffd|[\x80-\U0010ffff]{4}|[ÃÂ][\xa0-\xbf]|[^\\W\\d][¹³¾£¥¿¡±¼ˆ‡ƒ‚„][^\\W\\d]")


@dataclass(frozen=True)
class Settings:
    wiki: Address
    view: View
    score: float | None = None  # alert on scores from this one up


class Entry(NamedTuple):
    target: Target
    settings: Settings


class Watchlist(NamedTuple):
    entries: list[Entry]
    rejected: dict[str, str]  # a title that no wiki could have -> why; the others are still watched


class _Item(NamedTuple):
    place: str
    title: str
    settings: Mapping[str, Any]


def read_watchlist(path: Path, defaults: Settings) -> Watchlist:
    data = read_bytes(path)
    entries: dict[tuple[str, str], tuple[str, Entry]] = {}
    rejected = {}
    with named_errors(path):
        text, suffix = _text(data, defaults.wiki), path.suffix.lower()
        for item in (
            _toml_items(text) if suffix == ".toml" else _table_or_lines(text, is_csv=suffix in (".csv", ".tsv"))
        ):
            settings = _with(defaults, item.settings, item.place)
            try:
                target = parse_target(item.title, settings.wiki)
            except InputError as error:
                rejected[item.title] = f"{path}: {item.place}: {error}"
                continue
            place, first = entries.setdefault((target.wiki.key, target.label), (item.place, Entry(target, settings)))
            if (first.settings.view, first.settings.score) != (settings.view, settings.score):
                raise InputError(f"{item.place}: “{item.title}” is also at {place}, with other settings. Keep one.")
        if not entries and not rejected:  # it may be half saved, which must not end every watch
            raise InputError("it names no article. Put a title or URL on each line.")
    return Watchlist([entry for _, entry in entries.values()], rejected)


def _text(data: bytes, wiki: Address) -> str:
    code_page = _CODE_PAGES.get(wiki.host.partition(".")[0], "cp1252")
    text = decode(data, code_page=code_page)
    if "\0" in text:
        raise InputError("this is not a text file. Save it as CSV or as plain text.")
    if not is_unicode(data) and (found := re.search(_MISREAD if code_page == "cp1252" else "\ufffd", text)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line}: the file is not UTF-8, and its code page cannot be told. Save it as UTF-8.")
    return text


def _table_or_lines(text: str, *, is_csv: bool) -> Iterator[_Item]:
    # "Title" and "Page" are articles too, so outside a .csv a header must have a second column.
    table = find_table(text, lambda columns: bool({*columns} & {*_TITLE_COLUMNS}) and (is_csv or len(columns) > 1))
    if table and (is_csv or table.separator == "\t" or "title" in table.columns or table.first_of(_SETTINGS)):
        yield from _table_items(table)
        return
    for number, line in enumerate(text.split("\n"), start=1):
        if is_csv and re.search("[,;\t]", line):
            raise InputError(f"line {number}: there is no header to say which column holds the titles. Add one: title")
        if line.strip() and not line.lstrip().startswith("#"):
            yield _Item(f"line {number}", line.strip().strip('"') if is_csv else line.strip(), {})


def _table_items(table: Table) -> Iterator[_Item]:
    column = table.first_of(_TITLE_COLUMNS)
    for row in table.rows:
        title = table.cell(row, column)
        if sum(map(bool, table.columns)) == 1 and table.columns[0]:  # then a comma can only belong to the title
            title = table.separator.join(row.cells).strip().rstrip(table.separator * (len(table.columns) > 1) + " ")
        elif "".join(row.cells[len(table.columns) :]).strip():
            raise InputError(
                f"line {row.line}: it has more cells than the header. Quote a title that holds “{table.separator}”."
            )
        if title and not title.startswith("#"):
            yield _Item(f"line {row.line}", title, {name: table.cell(row, name) for name in _SETTINGS})


def _toml_items(text: str) -> Iterator[_Item]:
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
    shared = _known_settings(shared, text)
    for number, article in enumerate(articles, start=1):
        own = (
            {key.lower(): value for key, value in article.items()} if isinstance(article, dict) else {"title": article}
        )
        title = own.pop("title", None) or own.pop("url", None)
        if not isinstance(title, str | int):
            raise InputError(f'article {number} has no title. Give it one, in quotes: title = "Rocket"')
        yield _Item(_place_of(str(title), text) or f"article {number}", str(title), shared | _known_settings(own, text))


def _known_settings(settings: Mapping[str, Any], text: str) -> dict[str, Any]:
    for key in settings:
        if key.lower() not in _SETTINGS:
            raise InputError(
                f"{_place_of(key, text)}: “{key}” is no setting. Use wiki, sensitivity, renderer, since or score."
            )
    return {key.lower(): value for key, value in settings.items()}


def _place_of(word: str, text: str) -> str | None:
    found = re.search(rf"^[^#\n]*?(?<!\w){re.escape(word)}(?!\w)", text, re.MULTILINE | re.IGNORECASE)
    return found and "line {}".format(text.count("\n", 0, found.start()) + 1)


def _with(settings: Settings, given: Mapping[str, Any], place: str) -> Settings:
    try:
        for name, value in given.items():
            view, typed = settings.view, str(value).strip()
            if not typed:
                continue
            if name == "wiki":
                settings = replace(settings, wiki=parse_wiki(typed))
            elif name == "score":
                settings = replace(settings, score=values.score(typed))
            elif name == "sensitivity":
                settings = replace(settings, view=replace(view, sensitivity=values.sensitivity(typed)))
            elif name == "since":
                settings = replace(settings, view=replace(view, since=values.date_range(typed, None)[0]))
            else:
                settings = replace(settings, view=replace(view, renderer=values.renderer(typed)))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return settings
