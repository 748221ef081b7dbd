"""A MediaWiki XML export (schemas 0.3 to 0.11) as the same records that the API gives."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from harris.errors import InputError
from harris.exports.languages import dialect_of, language_of
from harris.exports.stream import ExportError, ended_elements, name_of
from harris.records.dialect import Dialect
from harris.records.history import TIMESTAMP_FORMAT, Revision, Site, Text, TextState
from harris.wiki.address import parse_wiki

LOST_RUN = 3  # empty texts in a row; two can be a blanking and the page's protection
_EMPTY_SHA1 = {"", "phoiac9h4m842xq45sp7s6u21eteeq1", hashlib.sha1(b"").hexdigest()}
_TEMPORARY_ACCOUNT = re.compile(r"~2\d{3}-")
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


@dataclass(frozen=True)
class ExportedPage:
    site: Site
    dialect: Dialect
    page_id: int | None
    title: str
    namespace: int
    is_redirect: bool | None  # schema 0.3 does not say


class ExportedRevision(NamedTuple):
    page: ExportedPage  # one object for all the revisions in one <page>
    revision: Revision
    text: str | None
    model: str
    unvouched_empty: bool  # no size or checksum says that the text was really empty

    def source(self) -> Text:
        return Text((self.text or "").split("\n"), self.model)


def read_export(path: Path, wanted: Callable[[ExportedPage], bool] = lambda page: True) -> Iterator[ExportedRevision]:
    """The wanted pages' revisions, in the file's order. Raises ExportError where the file breaks off."""
    site, dialect = Site("export", None, None), Dialect()
    page, is_wanted = None, False
    for element in ended_elements(path):
        name, parent = name_of(element), element.getparent()
        try:
            if name == "siteinfo":
                site, dialect = _site(element)
            elif name == "page":
                page = None
            elif name == "revision" and parent is not None and name_of(parent) == "page":
                if page is None:
                    page = _page(parent, site, dialect)
                    is_wanted = wanted(page)
                if is_wanted:
                    yield _revision(element, page)
        except (KeyError, ValueError, OverflowError) as error:
            fault = f"it has no <{error.args[0]}>" if isinstance(error, KeyError) else str(error)
            raise ExportError(
                f"{path} has a broken {name} at line {element.sourceline}: {fault}. What came before is kept; "
                "mend the file, or export it again."
            ) from None


def lost_texts(history: Sequence[Revision], unvouched: set[int]) -> set[int]:
    """Those of the unvouched empty revisions that lie in a run: a wiki saves no edit that changes nothing."""
    runs = groupby(history, key=lambda one: one.rev_id in unvouched or one.text_state == "missing")
    return {
        one.rev_id for empty, run in runs if empty and len(whole := list(run)) >= LOST_RUN for one in whole
    } & unvouched


def _children(element: etree._Element) -> dict[str, etree._Element]:
    return {name_of(child): child for child in reversed(element)}


def _text_of(children: dict[str, etree._Element], name: str) -> str:
    return (children[name].text or "").strip() if name in children else ""


def _number(children: dict[str, etree._Element], name: str) -> int:
    text = (children[name].text or "").strip()
    if not re.fullmatch(r"-?\d{1,18}", text):
        raise ValueError(f"its <{name}> is “{text[:30]}”, not a number")
    return int(text)


def _site(siteinfo: etree._Element) -> tuple[Site, Dialect]:
    children = _children(siteinfo)
    language = siteinfo.getroottree().getroot().get(_LANGUAGE)
    spaces = {space.text: int(space.get("key", 0)) for space in children.get("namespaces", []) if space.text}
    base = _text_of(children, "base")
    dialect = dialect_of(language_of(language, base.partition("//")[2], _text_of(children, "dbname"), spaces), spaces)
    try:
        wiki = parse_wiki(base)
    except InputError:
        return Site(_text_of(children, "dbname") or _text_of(children, "sitename") or "export", None, language), dialect
    # Outside Wikimedia the place of index.php is unknown, but any page's URL takes a diff's parameters.
    index_url = f"{wiki.origin}/w/index.php" if wiki.is_wikimedia else re.split("[?#]", base)[0]
    is_real = index_url.startswith(("http://", "https://")) and not wiki.host.endswith(".invalid")
    return Site(wiki.key, index_url if is_real else None, language), dialect


def _page(element: etree._Element, site: Site, dialect: Dialect) -> ExportedPage:
    children = _children(element)
    title = _text_of(children, "title")
    if not title:
        raise ValueError("its page has no <title>")
    prefix, colon, _ = title.partition(":")
    namespace = _number(children, "ns") if "ns" in children else (dialect.namespaces or {}).get(prefix, 0) * bool(colon)
    page_id = _number(children, "id") if _text_of(children, "id") else None
    is_redirect = None if "export-0.3" in element.tag and "redirect" not in children else "redirect" in children
    return ExportedPage(site, dialect, page_id or None, title, namespace, is_redirect)


def _revision(element: etree._Element, page: ExportedPage) -> ExportedRevision:
    children = _children(element)
    moment = datetime.fromisoformat((children["timestamp"].text or "").strip())
    text_element = children.get("text", etree.Element("text", bytes="-1"))
    text: str | None = text_element.text or ""
    stated_size = text_element.get("bytes", "")
    stated_sha1 = _text_of(children, "sha1") or text_element.get("sha1", "")

    state: TextState = "visible"
    if text_element.get("deleted") is not None:
        state, text = "hidden", None
    elif not text and (stated_size not in ("", "0") or stated_sha1 not in _EMPTY_SHA1):
        state, text = "missing", None
    encoded = (text or "").encode()

    editor = _children(children["contributor"]) if "contributor" in children else {}
    user = (_text_of(editor, "username") or _text_of(editor, "ip")).replace("_", " ") or None
    comment = children.get("comment", etree.Element("comment"))
    revision = Revision(
        rev_id=_number(children, "id"),
        timestamp=(moment.astimezone(UTC) if moment.tzinfo else moment).strftime(TIMESTAMP_FORMAT),
        user=user,
        logged_out=None if user is None else "ip" in editor or bool(_TEMPORARY_ACCOUNT.match(user)),
        comment=None if comment.get("deleted") is not None else comment.text or "",
        minor="minor" in children,
        size=len(encoded) if text is not None else int(stated_size) if stated_size.isdecimal() else None,
        # Computed, since exports give it in base 36 or not at all.
        text_key=None if text is None else hashlib.sha1(encoded).hexdigest(),
        text_state=state,
    )
    unvouched_empty = text == "" and not stated_size and not stated_sha1
    return ExportedRevision(page, revision, text, _text_of(children, "model") or "wikitext", unvouched_empty)
