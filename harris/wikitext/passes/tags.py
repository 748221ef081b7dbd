"""The HTML that wikitext may hold. Any other tag is text."""

import re

from harris.records.keywords import HTML_TAGS
from harris.wikitext.sentinels import CLOSE, OPEN

_TAG = re.compile(rf"<(/?(?:{'|'.join(HTML_TAGS)}))(?:[\s/][^<>]*+)?>", re.I | re.ASCII)


def convert_allowed_tags(text: str) -> str:
    """Turn the HTML tags that MediaWiki allows into elements, without their attributes."""
    return _TAG.sub(lambda tag: f"{OPEN}{tag[1].lower()}{CLOSE}", text)
