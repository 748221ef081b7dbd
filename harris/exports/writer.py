"""Writing pages and their revisions as a MediaWiki XML export, which the reader then takes for the wiki's own dump."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from harris.exports.recovery.checksums import sha1_hex
from harris.records.history import Revision, Text

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class ExportHeader(NamedTuple):
    """What an export's <siteinfo> says of its wiki."""

    name: str
    database: str
    base: str  # the main page's URL
    language: str
    namespaces: Mapping[int, str]  # local names, by number


class PageToExport(NamedTuple):
    """A page with its revisions, oldest first. A visible revision with no text is written as a stub."""

    page_id: int
    title: str
    namespace: int
    is_redirect: bool
    revisions: Iterable[tuple[Revision, Text | None]]


def export_xml(header: ExportHeader, pages: Iterable[PageToExport]) -> Iterator[bytes]:
    """Yield an export of these pages in schema 0.10, a revision at a time."""
    spaces = "".join(
        f'      <namespace key="{key}">{_escaped(name)}</namespace>\n' for key, name in header.namespaces.items()
    )
    yield (
        '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.10/" version="0.10" '
        f"xml:lang={quoteattr(header.language)}>\n  <siteinfo>\n    <sitename>{_escaped(header.name)}</sitename>\n"
        f"    <dbname>{_escaped(header.database)}</dbname>\n    <base>{_escaped(header.base)}</base>\n"
        f"    <namespaces>\n{spaces}    </namespaces>\n  </siteinfo>\n"
    ).encode()
    for page in pages:
        redirect = "    <redirect />\n" * page.is_redirect
        yield (
            f"  <page>\n    <title>{_escaped(page.title)}</title>\n    <ns>{page.namespace}</ns>\n"
            f"    <id>{page.page_id}</id>\n{redirect}"
        ).encode()
        yield from (_revision_xml(revision, text).encode() for revision, text in page.revisions)
        yield b"  </page>\n"
    yield b"</mediawiki>\n"


def _revision_xml(revision: Revision, text: Text | None) -> str:
    elements = [f"<id>{revision.rev_id}</id>", f"<timestamp>{_escaped(revision.timestamp)}</timestamp>"]
    if revision.user is None:
        elements.append('<contributor deleted="deleted" />')
    else:
        tag = "ip" if revision.logged_out else "username"
        elements.append(f"<contributor>\n        <{tag}>{_escaped(revision.user)}</{tag}>\n      </contributor>")
    elements += ["<minor />"] * revision.minor
    if revision.comment is None:
        elements.append('<comment deleted="deleted" />')
    elif revision.comment:
        elements.append(f"<comment>{_escaped(revision.comment)}</comment>")
    elements += _text_elements(revision, text)
    return "    <revision>\n" + "".join(f"      {element}\n" for element in elements) + "    </revision>\n"


def _text_elements(revision: Revision, text: Text | None) -> list[str]:
    if revision.text_state == "hidden":
        size = "" if revision.size is None else f' bytes="{revision.size}"'
        return [f'<text{size} deleted="deleted" />', "<sha1 />"]
    if text is None:
        # The id marks a stub. Without it, a lost text of unknown size would read as a blanking.
        size = f' bytes="{revision.size}"' if revision.size else ""
        return [f'<text{size} id="{revision.rev_id}" />', "<sha1 />"]
    # The API cleans up what it sends, so the wiki's own size and checksum need not fit it.
    content = _fit_for_xml("\n".join(text.lines))
    encoded = content.encode()
    return [
        f"<model>{_escaped(text.model)}</model>",
        f'<text bytes="{len(encoded)}" xml:space="preserve">{escape(content)}</text>',
        f"<sha1>{sha1_hex(encoded)}</sha1>",
    ]


def _escaped(text: str) -> str:
    return escape(_fit_for_xml(text))


def _fit_for_xml(text: str) -> str:
    """The text as it would come back from MediaWiki's own export."""
    return _NOT_XML.sub("\ufffd", text.replace("\r\n", "\n").replace("\r", "\n"))
