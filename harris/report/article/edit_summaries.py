"""An edit's summary as the wiki shows it, in plain text."""

import html
import re
from unicodedata import bidirectional

from harris.report.article.sentences import shortened
from harris.text.plaintext import printable

_LONGEST = 1000  # characters; twice what MediaWiki keeps
_SECTION = re.compile(r"/\*(.*?)\*/\s*")
_LINK = re.compile(r"\[\[:?([^\[\]|]+)(?:\|((?:[^\]]|\](?!\]))*))?\]\]")
_ENTITY = re.compile(r"&#?\w{1,10};")


def readable(summary: str, longest: int = 300) -> str:
    """`/* History */ see [[WP:V|policy]]` becomes `→History: see policy`. No other markup counts in a summary."""
    text = _SECTION.sub(_section, summary[:_LONGEST])
    text = _LINK.sub(lambda link: link[2] or link[1], text)
    return shortened(printable(_ENTITY.sub(lambda entity: html.unescape(entity[0]), text)).strip(), longest)


def _section(found: re.Match[str]) -> str:
    direction = next((kind for kind in map(bidirectional, found[1]) if kind in ("L", "R", "AL")), "L")
    arrow, colon = "→" if direction == "L" else "←", ": " if found.end() < len(found.string) else ""
    return f"{arrow}{found[1].strip() or '(top)'}{colon}"
