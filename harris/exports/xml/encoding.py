"""Recognising an export, and converting it to what the scanner reads: UTF-8, with no prefix on the tags."""

import codecs
import re
from collections.abc import Iterable, Iterator

from harris.exports.archives.chunks import ChunkStream
from harris.exports.errors import FileRefused
from harris.text.decoding import marked_encoding

START_BYTES = 1 << 20  # room for a flood of PHP warnings before the export
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_ROOT = re.compile(rb"<([\w.-]+:)?mediawiki[\s>/]|<page>\s*<title>[^<]*</title>(?:\s*<[^>]*>[^<]*){0,9}?<revision>")
_OTHER_FILE = re.compile(r"\.(html?|json|log|md|py|php)$", re.IGNORECASE)  # these may quote an export


def as_utf8_export(name: str, contents: ChunkStream) -> ChunkStream | None:
    """Return a file's bytes converted to UTF-8, or None if they do not look like a MediaWiki export."""
    if encoding := _other_encoding(contents.peek(START_BYTES)):
        contents = ChunkStream(
            text.encode(errors="replace") for text in codecs.iterdecode(contents, encoding, "replace")
        )
    start = contents.peek(START_BYTES)
    root = _ROOT.search(start)
    if _OTHER_FILE.search(name) and not (root and re.fullmatch(rb"\W*(<\?xml[^>]*>)?\s*", start[: root.start()])):
        return None
    if re.search(rb"<!DOCTYPE\s+(\w+:)?mediawiki", start) or (root and b"<!DOCTYPE" in start[: root.start()]):
        raise doctype_refusal()
    if not root:
        contents.raise_if_corrupt()
        return None
    return ChunkStream(_without_prefix(contents, root[1])) if root[1] else contents


def doctype_refusal() -> FileRefused:
    """Make the error for a file with a DOCTYPE, whose entities could read files or exhaust memory."""
    return FileRefused("has a DOCTYPE, as no wiki's export does. Entities are never resolved; cut it out.")


def _other_encoding(start: bytes) -> str | None:
    """Return the encoding unless it is UTF-8. A byte-order mark wins: Windows shells redirect to UTF-16."""
    if marked := marked_encoding(start):
        return None if marked == "utf-8-sig" else marked
    declared = _DECLARED.match(start)
    try:
        encoding = codecs.lookup(declared[1].decode()).name if declared else "utf-8"
        return None if encoding.startswith(("utf", "ascii")) or "<".encode(encoding) != b"<" else encoding
    except (LookupError, UnicodeError):
        return None


def _without_prefix(chunks: Iterable[bytes], prefix: bytes) -> Iterator[bytes]:
    """Strip a prefix as in <ns0:page>, which an XML library writes when a script has filtered a dump."""
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        cut = data.rfind(b"<", max(0, len(data) - len(prefix) - 2))
        data, rest = (data[:cut], data[cut:]) if cut >= 0 else (data, b"")
        yield data.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
    yield rest
