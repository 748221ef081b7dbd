"""Decoding escaped texts into lines. Neighbouring revisions share most lines, so only changed ones are decoded."""

import numpy as np

from harris.exports.xml.fields import AMPERSAND, unescaped, with_plain_line_ends

_SHORT_BYTES = 2000  # quicker to look up line by line than to compare
_NEAR_ENOUGH_BYTES = 256  # to the change, when it is searched for by halving
_REMEMBERED_BYTES = 8_000_000
_USUAL_ESCAPES = [(b"&lt;", b"<"), (b"&gt;", b">"), (b"&quot;", b'"'), (b"&#039;", b"'")]
_ALLOWED = bytes({*range(32, 256), *b"\t\n"} - {*b"<"})


class LineDecoder:
    """Decodes one page's XML-escaped wikitexts into lines. Equal lines become one object, which saves memory."""

    def __init__(self) -> None:
        self._known: dict[bytes, str] = {}
        self._known_bytes = 0
        self._last = b""
        self._lines: list[str] = []
        self._encoded: list[bytes] = []

    def decode(self, written: bytes) -> tuple[list[str], bytes] | None:
        """Return an escaped text's lines and UTF-8 bytes, or None if its XML is unusual and needs full decoding."""
        written = with_plain_line_ends(written)
        if not self._last:  # many pages have one revision, and nothing to share
            if not (whole := _plainly_decoded(written)):
                return None
            self._last, self._lines, self._encoded = written, whole[0].split("\n"), whole[1].split(b"\n")
            return self._lines, whole[1]
        start, stop = _changed_span(self._last, written)
        changed = written[start:stop].split(b"\n")
        if new := [line for line in changed if line not in self._known]:
            joined = b"\n".join(new)
            if not (decoded := _plainly_decoded(joined)):
                return None
            self._known.update(zip(new, decoded[0].split("\n"), strict=True))
            self._known_bytes += len(joined) + 100 * len(new)
        lines = list(map(self._known.__getitem__, changed))
        before = _count_line_ends(written, 0, start)
        after = len(self._lines) - _count_line_ends(written, stop, len(written))
        self._lines = self._lines[:before] + lines + self._lines[after:]
        self._encoded[before:after] = map(str.encode, lines)
        self._last = written
        if self._known_bytes > _REMEMBERED_BYTES:
            self._known, self._known_bytes = {}, 0
        return self._lines, b"\n".join(self._encoded)


def _plainly_decoded(data: bytes) -> tuple[str, bytes] | None:
    if data.translate(None, _ALLOWED):
        return None
    if AMPERSAND in data:
        plain = data
        for escape, character in _USUAL_ESCAPES:
            plain = plain.replace(escape, character)
        if plain.count(b"&") == plain.count(b"&amp;"):
            data = plain.replace(b"&amp;", b"&")
        elif b"&" in unescaped(data.replace(b"&amp;", b"")) or unescaped(data).count(b"\n") > data.count(b"\n"):
            return None
        else:
            data = unescaped(data)
    try:
        return data.decode(), data
    except UnicodeDecodeError:
        return None


def _changed_span(old: bytes, new: bytes) -> tuple[int, int]:
    """Return the span of whole lines in `new` outside which it equals `old`, without the last line end."""
    shorter, view = min(len(old), len(new)), memoryview(old)
    if shorter < _SHORT_BYTES:
        return 0, len(new)
    low, high = 0, shorter + 1
    while high - low > _NEAR_ENOUGH_BYTES:
        middle = (low + high) // 2
        low, high = (middle, high) if new.startswith(view[low:middle], low) else (low, middle)
    start = new.rfind(b"\n", 0, low) + 1
    low, high = 0, shorter - start + 1
    while high - low > _NEAR_ENOUGH_BYTES:
        middle = (low + high) // 2
        is_same = new.startswith(view[len(old) - middle : len(old) - low], len(new) - middle)
        low, high = (middle, high) if is_same else (low, middle)
    stop = new.find(b"\n", len(new) - low)
    return start, stop if stop >= 0 else len(new)


def _count_line_ends(data: bytes, start: int, stop: int) -> int:
    if stop - start < 4096:
        return data.count(b"\n", start, stop)
    return int(np.count_nonzero(np.frombuffer(data, np.uint8, stop - start, start) == 10))
