"""Decoding a user's text file, whatever its encoding."""

import codecs

from harris.errors import InputError

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for bom, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(bom):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) and max(even, odd) * 20 >= len(data[:400]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_unicode(data: bytes) -> bool:
    """Whether these bytes are valid UTF-8, or recognisably UTF-16 or UTF-32."""
    return bool(marked_encoding(data)) or data.decode("utf-8", "replace").encode() == data


def decode(data: bytes, *, code_page: str = "cp1252") -> str:
    """Decode a file's bytes, with `\\n` for every line end. What is not Unicode is read in `code_page`."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"corrupt {encoding} at byte {error.start}. Save it again as UTF-8.") from None
        text = data.decode(code_page, "replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
