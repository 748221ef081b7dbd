"""The section markers in an edit's summary, such as `/* History */`, read as MediaWiki reads them.

A marker may stand anywhere in the summary, and there may be several. One that is never closed is ordinary text.
"""

import re

SECTION_MARKER = re.compile(r"/\*(.*?)\*/")  # Its group is the section's title, with any spaces around it.


def names_section(summary: str | None) -> bool:
    """Whether a summary has a section marker, which MediaWiki writes when one section is opened for editing."""
    return bool(summary and SECTION_MARKER.search(summary))


def without_section_markers(summary: str | None) -> str:
    """The part of a summary that the editor typed. A hidden summary gives an empty text."""
    return SECTION_MARKER.sub("", summary or "").strip()
