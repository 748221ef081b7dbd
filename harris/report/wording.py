"""Names, dates and editors' text, worded alike on every page."""

import html
import re
from datetime import datetime
from unicodedata import bidirectional

from harris.records.summaries import SECTION_MARKER
from harris.text.contacts import without_contacts
from harris.text.plaintext import printable

RENDERER_NAMES = {"wiki": "the wiki’s HTML", "expanded": "expanded templates", "local": "local renderer"}

_LONGEST = 1000  # characters; twice what MediaWiki keeps
_SECTION = re.compile(rf"{SECTION_MARKER.pattern}\s*", SECTION_MARKER.flags)
_LINK = re.compile(r"\[\[:?([^\[\]|]+)(?:\|((?:[^\]]|\](?!\]))*))?\]\]")
_ENTITY = re.compile(r"&#?\w{1,10};")


def long_date(moment: datetime) -> str:
    """A date as in "7 May 2007"."""
    return f"{moment.day} {moment:%B %Y}"


def shortened(text: str, longest: int) -> str:
    """The text cut to at most `longest` characters, with an ellipsis if it was cut."""
    return text if len(text) <= longest else text[: longest - 1].rstrip() + "…"


def sentence(text: str) -> str:
    """The text with a capital at its start, and a full stop at its end."""
    return f"{text[:1].upper()}{text[1:]}{'' if text.endswith(('.', '.”')) else '.'}"


def readable_summary(summary: str, longest: int = 300) -> str:
    """An edit summary in plain text: `/* History */ see [[WP:V|policy]]` becomes `→History: see policy`."""
    text = _SECTION.sub(_section, without_contacts(summary[:_LONGEST]))
    text = _LINK.sub(lambda link: link[2] or link[1], text)
    return shortened(printable(_ENTITY.sub(lambda entity: html.unescape(entity[0]), text)).strip(), longest)


def _section(found: re.Match[str]) -> str:
    direction = next((kind for kind in map(bidirectional, found[1]) if kind in ("L", "R", "AL")), "L")
    arrow, colon = "→" if direction == "L" else "←", ": " if found.end() < len(found.string) else ""
    return f"{arrow}{found[1].strip() or '(top)'}{colon}"
