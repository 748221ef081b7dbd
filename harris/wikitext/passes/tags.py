"""The HTML that wikitext may hold. Any other tag is text."""

import re

from harris.wikitext.sentinels import CLOSE, OPEN

_ALLOWED = """abbr b bdi bdo big blockquote br caption center cite code data dd del dfn div dl dt em font h1 h2 h3
h4 h5 h6 hr i ins kbd li mark ol p pre q rb rp rt rtc ruby s samp small span strike strong sub sup table td th
time tr tt u ul var wbr"""
_TAG = re.compile(rf"<(/?(?:{'|'.join(_ALLOWED.split())}))(?:[\s/][^<>]*+)?>", re.I | re.ASCII)


def convert_allowed_tags(text: str) -> str:
    """Turn the HTML tags that MediaWiki allows into elements, without their attributes."""
    return _TAG.sub(lambda tag: f"{OPEN}{tag[1].lower()}{CLOSE}", text)
