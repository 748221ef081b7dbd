"""The elements of a MediaWiki XML export as they end, in bounded memory."""

import lzma
import zlib
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from lxml import etree

from harris.errors import HarrisError
from harris.exports.archives import as_utf8, chunks_of

# Wikipedia's largest text, 2 MiB, is 12 MiB of XML if every sign is escaped. libxml2 limits nesting to 2,048.
LARGEST_ELEMENT_BYTES = 32 * 2**20

_WATCHED = ("mediawiki", "siteinfo", "page", "revision", "logitem", "upload")
_END = b"</mediawiki>"
_REMEDY = "What came before is kept; download or export the file again."


class ExportError(HarrisError):
    """An export that cannot be read to its end."""


def name_of(element: etree._Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def ended_elements(path: Path) -> Iterator[etree._Element]:
    """Each siteinfo, revision and page, of every export in the file. An element is emptied once handed over."""
    reader = _Reader(str(path))
    try:
        for member, chunks in groupby(chunks_of(path), key=itemgetter(0)):
            reader = _Reader(f"{path} ({member})" if member else str(path))
            yield from reader.read(as_utf8(chunk for _, chunk in chunks), may_skip=bool(member))
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise ExportError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    except (OSError, EOFError, lzma.LZMAError, zlib.error, UnicodeDecodeError) as error:
        raise ExportError(f"{reader.name} is cut off or corrupt after line {reader.line}: {error}. {_REMEDY}") from None
    if not reader.has_begun:
        raise ExportError(f"{path} is empty. Download or export it again.")


class _Reader:
    def __init__(self, name: str) -> None:
        self.name, self.line, self.has_begun = name, 1, False
        self._parser: etree.XMLPullParser | None = None
        self._first_line, self._unreported_bytes, self._has_root = 1, 0, False

    def read(self, chunks: Iterator[bytes], *, may_skip: bool) -> Iterator[etree._Element]:
        tail = b""
        for chunk in chunks:
            if may_skip and not self.has_begun and chunk.lstrip()[:1] not in b"<":
                self.has_begun = True
                return  # a read-me or a checksum beside the exports
            # Exports joined end to end are no longer one XML document, so each gets a parser of its own.
            while (found := (tail + chunk).find(_END)) >= 0:
                cut = found + len(_END) - len(tail)
                yield from self._feed(chunk[:cut], is_last=True)
                self._parser, tail, chunk = None, b"", chunk[cut:]
            yield from self._feed(chunk)
            tail = (tail + chunk[-len(_END) :])[1 - len(_END) :]
        if self._parser:
            self._require_root()
            raise ExportError(f"{self.name} is cut off at line {self.line}. {_REMEDY}")

    def _feed(self, data: bytes, *, is_last: bool = False) -> Iterator[etree._Element]:
        lines = data.count(b"\n")
        if not self._parser:
            stripped = data.lstrip(b" \t\r\n\x1a").removeprefix(b"\xef\xbb\xbf")
            self._first_line, data = self.line + lines - stripped.count(b"\n"), stripped
            if data:
                self._begin()
        self.line += lines
        if not self._parser:
            return
        self._unreported_bytes += len(data)
        fault, events = None, []
        try:
            try:
                self._parser.feed(data)
            finally:
                events = list(self._parser.read_events())
            if is_last:  # where this fails it also ends the open elements, which must not pass for whole ones
                self._parser.close()
        except etree.XMLSyntaxError as error:
            fault = error
        for event, element in events:
            yield from self._handle(event, element)  # type: ignore[arg-type]
        if fault:
            self._require_root()
            line, cause = self._first_line + fault.position[0] - 1, fault.msg.partition(", line")[0].strip()
            if "depth" in cause:
                cause = "its elements are nested more than 2,048 deep, which is over the limit"
            raise ExportError(f"{self.name} is corrupt at line {line}: {cause}. {_REMEDY}")
        if self._unreported_bytes > LARGEST_ELEMENT_BYTES:
            self._require_root()
            limit = f"over the limit of {LARGEST_ELEMENT_BYTES >> 20} MiB"
            raise ExportError(f"{self.name} has an element {limit} at line {self.line}. Cut it out, and try again.")

    def _begin(self) -> None:
        self.has_begun, self._has_root = True, False
        # With False, lxml drops an undefined entity's error, and the rest of the file with it.
        safe = {"resolve_entities": "internal", "no_network": True, "load_dtd": False, "remove_comments": True}
        tags = [f"{{*}}{name}" for name in _WATCHED]
        self._parser = etree.XMLPullParser(["start", "end"], tag=tags, huge_tree=True, **safe)  # type: ignore[arg-type]

    def _handle(self, event: str, element: etree._Element) -> Iterator[etree._Element]:
        if name_of(element) == "mediawiki":
            self._has_root = True
            if element.getroottree().docinfo.doctype:  # type: ignore[attr-defined]
                raise ExportError(f"{self.name} has a DOCTYPE, as no wiki's export does. Entities are never resolved.")
        elif event == "end":
            self._require_root()
            self._unreported_bytes = 0
            yield element
            element.clear()
            # Removing an element that the parser has only just left is unsafe, so the one before it goes.
            previous, parent = element.getprevious(), element.getparent()
            if previous is not None and parent is not None and name_of(previous) in _WATCHED:
                parent.remove(previous)

    def _require_root(self) -> None:
        if not self._has_root:
            raise ExportError(
                f"{self.name} is not a MediaWiki export (line {self._first_line}). Give the XML from Special:Export "
                "or a dump, plain or as .gz, .bz2, .xz, .lzma or .7z."
            )
