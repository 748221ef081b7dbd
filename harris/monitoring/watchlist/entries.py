"""Reads a watchlist into entries with their settings: a title or URL on each line, a CSV file, or TOML."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from harris.errors import InputError
from harris.monitoring.watchlist.formats import (
    SETTINGS,
    TITLE_COLUMNS,
    WatchlistItem,
    line_items,
    table_items,
    toml_items,
    without_fences,
)
from harris.pipeline.inputs import values
from harris.pipeline.inputs.delimited import CsvTable, find_table
from harris.pipeline.inputs.files import named_errors, read_bytes
from harris.records.history import AnalysisSettings
from harris.text.decoding import decode, is_unicode
from harris.wiki.address import ZERO_WIDTH, PageTarget, WikiAddress, parse_target, parse_wiki

_SYNONYMS = {"lang": "wiki", "language": "wiki"}
_CODE_PAGES = {
    **dict.fromkeys(["cs", "hr", "hu", "pl", "ro", "sk", "sl"], "cp1250"),
    **dict.fromkeys(["be", "bg", "mk", "ru", "sr", "uk"], "cp1251"),
    **dict.fromkeys(["et", "lt", "lv"], "cp1257"),
    **{"el": "cp1253", "tr": "cp1254", "he": "cp1255", "ar": "cp1256", "fa": "cp1256", "vi": "cp1258"},
    **{"th": "cp874", "ja": "cp932", "ko": "cp949", "zh": "cp936"},
}
# What another script, or corrupt UTF-8, looks like when it is read as Western European.
_MISREAD = re.compile("\ufffd|[\x80-\U0010ffff]{4}|[ÃÂ][\xa0-\xbf]|[^\\W\\d][¹³¾£¥¿¡±¼ˆ‡ƒ‚„][^\\W\\d]")


@dataclass(frozen=True)
class EntrySettings:
    """How a watched page is analysed and judged."""

    wiki: WikiAddress
    analysis: AnalysisSettings
    score: float | None = None  # alert on scores from this one up


class WatchlistEntry(NamedTuple):
    """A page or a category that a watchlist names, with its settings."""

    target: PageTarget
    settings: EntrySettings


class WatchlistFault(NamedTuple):
    """A line of a watchlist that cannot be used. The other lines are still watched."""

    text: str
    message: str

    def names(self, name: str) -> bool:
        """Whether this unusable line of the watchlist mentions the given title."""
        written = unquote(self.text).replace("_", " ")
        return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", written, re.IGNORECASE))


class Watchlist(NamedTuple):
    """A watchlist as read from its file: the usable entries, and the lines that are not."""

    entries: list[WatchlistEntry]
    faults: list[WatchlistFault]
    other_columns: Sequence[str] = ()  # such as notes

    @property
    def names(self) -> set[tuple[str, str]]:
        """The (wiki, name) pairs under which a store may have saved this watchlist's entries."""
        targets = [entry.target for entry in self.entries]
        return {(one.wiki.key, name) for one in targets for name in (one.label, ZERO_WIDTH.sub("", one.name))}


def read_watchlist(path: Path, defaults: EntrySettings) -> Watchlist:
    """Read a watchlist's file. Raises `InputError` if it has no usable entry."""
    data, suffix = read_bytes(path), path.suffix.lower()
    items: Iterable[WatchlistItem]
    other_columns: list[str] = []
    with named_errors(path):
        text, is_csv = without_fences(_text(data, defaults.wiki)), suffix in (".csv", ".tsv")
        if suffix == ".toml":
            shared, items = toml_items(text)
            try:
                defaults = _settings_of(shared, defaults)
            except InputError as error:  # Every article depends on the shared settings.
                raise InputError(f"{shared.place}: {error}") from None
        elif table := find_watchlist_table(text, is_csv=is_csv):
            unknown = [name for name in table.columns if name and name not in (*TITLE_COLUMNS, *SETTINGS)]
            misspelt = list(_misspelt(table, unknown, defaults))
            items = [*misspelt, *table_items(table)]
            other_columns = [name for name in unknown if all(item.title != f"column {name}" for item in misspelt)]
        else:
            items = line_items(text, is_csv=is_csv)
        entries, faults = _entries(items, defaults)
        if not entries:  # The file may be half saved, which must not end every watch.
            raise InputError(faults[0].message if faults else "it names no article. Put a title or URL on each line.")
    return Watchlist(entries, [WatchlistFault(text, f"{path}: {message}") for text, message in faults], other_columns)


def _entries(
    items: Iterable[WatchlistItem], defaults: EntrySettings
) -> tuple[list[WatchlistEntry], list[WatchlistFault]]:
    entries: dict[tuple[str, str], tuple[str, WatchlistEntry]] = {}
    faults = []
    for item in items:
        try:
            settings = _settings_of(item, defaults)
            target = parse_target(item.title, settings.wiki)
            place, first = entries.setdefault(
                (target.wiki.key, target.label), (item.place, WatchlistEntry(target, settings))
            )
            if (first.settings.analysis, first.settings.score) != (settings.analysis, settings.score):
                raise InputError(f"“{item.title}” is also at {place}, with other settings. Keep one.")
        except InputError as error:
            faults.append(WatchlistFault(item.title, f"{item.place}: {error}"))
    return [entry for _, entry in entries.values()], faults


def _text(data: bytes, wiki: WikiAddress) -> str:
    code_page = _CODE_PAGES.get(wiki.host.partition(".")[0], "cp1252")
    text = decode(data, code_page=code_page)
    if "\0" in text:
        raise InputError("this is not a text file. Save it as CSV or as plain text.")
    if not is_unicode(data) and (found := re.search(_MISREAD if code_page == "cp1252" else "\ufffd", text)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line}: the file is not UTF-8, and its code page cannot be told. Save it as UTF-8.")
    return text


def find_watchlist_table(text: str, *, is_csv: bool) -> CsvTable | None:
    """The table that a watchlist is written as, or None if it has a title on each line."""

    # "Title" and "Page" are articles too, so outside a .csv a header must have a second column.
    def is_header(columns: list[str]) -> bool:
        return bool({*columns} & {*TITLE_COLUMNS}) and (is_csv or len(columns) > 1)

    table = find_table(text, is_header, keep_bad_rows=True)
    if not table or is_csv:
        return table
    is_a_link = "[[" in text.split("\n")[table.line - 1]  # such as [[Title|label]]
    return table if not is_a_link and (table.separator == "\t" or table.first_of(["title", *SETTINGS])) else None


def _misspelt(table: CsvTable, columns: Sequence[str], defaults: EntrySettings) -> Iterator[WatchlistItem]:
    """Faults for the columns that are named nearly as a setting is and hold its values, unlike "gender"."""
    for column in columns:
        begun = [name for name in SETTINGS if len(column) >= 3 and (name.startswith(column) or column.startswith(name))]
        for setting in [
            *get_close_matches(column, SETTINGS, 1, 0.7),
            *begun,
            *filter(None, [_SYNONYMS.get(column)]),
        ]:
            cells = [cell for row in table.rows if (cell := table.cell(row, column))]
            fitting = sum(_fits(setting, cell, defaults) for cell in cells)
            if setting not in table.columns and 2 * fitting >= len(cells):
                fault = f"the column “{column}” is no setting, and is ignored. If you mean “{setting}”, write that."
                yield WatchlistItem(f"line {table.line}", f"column {column}", {}, fault)
                break


def _fits(setting: str, cell: str, defaults: EntrySettings) -> bool:
    try:
        _with_settings(defaults, {setting: cell})
    except InputError:
        return False
    return True


def _settings_of(item: WatchlistItem, defaults: EntrySettings) -> EntrySettings:
    if item.fault:
        raise InputError(item.fault)
    return _with_settings(defaults, item.settings)


def _with_settings(settings: EntrySettings, given: Mapping[str, Any]) -> EntrySettings:
    for name, value in given.items():
        analysis, typed = settings.analysis, str(value).strip()
        if not typed:
            continue
        if name == "wiki":
            settings = replace(settings, wiki=parse_wiki(typed))
        elif name == "score":
            settings = replace(settings, score=values.score(typed))
        elif name == "sensitivity":
            settings = replace(settings, analysis=replace(analysis, sensitivity=values.sensitivity(typed)))
        elif name == "since":
            settings = replace(settings, analysis=replace(analysis, since=values.date_range(typed, None)[0]))
        else:
            settings = replace(settings, analysis=replace(analysis, renderer=values.renderer(typed)))
    return settings
