"""Other people's text, and numbers, made fit for a sentence."""

import re

# Control characters, line separators, direction overrides, surrogates and non-characters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_UNPRINTABLE_IN_LINES = re.compile(_UNPRINTABLE.pattern.replace("\x00-\x1f", "\x00-\x09\x0b-\x1f"))


def printable(text: str) -> str:
    """The text as one line, without the characters that steer a terminal or reverse the writing direction."""
    return _UNPRINTABLE.sub(_stand_in, text)


def printable_lines(text: str) -> str:
    """Like `printable`, but the text keeps its line breaks."""
    return _UNPRINTABLE_IN_LINES.sub(_stand_in, text)


def _stand_in(unprintable: re.Match[str]) -> str:
    return " " if unprintable[0] in "\t\n\r" else "\ufffd"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 page" or "1,200 pages"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """A rounded length of time in its natural unit."""
    for unit, length in [("year", 31_557_600), ("month", 2_629_800), ("day", 86_400), ("hour", 3600)]:
        if seconds >= 1.5 * length:
            return counted(round(seconds / length), unit)
    return counted(round(seconds / 60), "minute") if seconds >= 60 else counted(round(seconds), "second")


def listed(items: list[str]) -> str:
    """The items in words, such as "a, b and c"."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)
