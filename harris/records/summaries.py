"""The parts of an edit's summary that MediaWiki wrote: section markers such as `/* History */`, or all of it.

A marker may stand anywhere in the summary, and there may be several. One that is never closed is ordinary text.
"""

import json
import re
import zlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from harris.records.history import Revision, Text

SECTION_MARKER = re.compile(r"/\*(.*?)\*/")  # Its group is the section's title, with any spaces around it.
# The names of MediaWiki's messages for the summaries that it writes, apart from those that quote the new text.
AUTOMATIC_MESSAGES = (
    *("autosumm-blank", "autosumm-newblank", "autoredircomment"),
    *("autosumm-removed-redirect", "autosumm-changed-redirect-target"),
)
AUTOMATIC_SUMMARIES_FILE = files("harris").joinpath("tables/automatic_summaries.json")

# Many wikis begin their own wording with an arrow. The rest are the words of older versions of MediaWiki.
_AUTOMATIC = re.compile(r"(?:\[\[[^\]|]*\|)?(?:[←→]|AZ\]\])|Blanked the page|Replac(?:ed|ing) (?:page|content) with")
_AUTOMATIC_TAGS = re.compile(r"mw-(?:blank|replace)(?:\||$)")
_LINK_OR_SIGN = re.compile(r"\[\[.*?\]\]|[\W\d_]")
_QUOTED_CHARACTERS = 30  # Even in a script of three-byte letters, MediaWiki quotes so much of the new text.


def names_section(summary: str | None) -> bool:
    """Whether a summary has a section marker, which MediaWiki writes when one section is opened for editing."""
    return bool(summary and SECTION_MARKER.search(summary))


def without_section_markers(summary: str | None) -> str:
    """The part of a summary that the editor typed. A hidden summary gives an empty text."""
    return SECTION_MARKER.sub("", summary or "").strip()


def has_own_summary(revision: Revision, text: Text | None, wikis_own: Sequence[str] | None = None) -> bool:
    """Whether the editor wrote any of the summary, in whatever language the wiki writes its automatic ones.

    Give the `text` if the edit made the page or replaced nearly all of it, as MediaWiki then quotes its start.
    `wikis_own` are a live wiki's AUTOMATIC_MESSAGES, which it may have reworded.
    """
    typed = without_section_markers(revision.comment)
    if not typed or _AUTOMATIC.match(typed) or fingerprint(typed) in map(fingerprint, wikis_own or ()):
        return False
    # These tags only suggest it, since MediaWiki also puts them on a blanking that its editor explained.
    if wikis_own is None and _AUTOMATIC_TAGS.search(revision.tags):
        return False
    if text:
        start = "".join("".join(text.lines)[: 9 * _QUOTED_CHARACTERS].split())[:_QUOTED_CHARACTERS]
        if start and start in "".join((revision.comment or "").split()):
            return False
    return fingerprint(typed) not in _automatic_fingerprints()


def fingerprint(summary: str) -> int:
    """A checksum of a summary's letters outside its links, which is the same for every use of one message."""
    return zlib.crc32(_LINK_OR_SIGN.sub("", summary).casefold().encode(errors="replace"))


@cache
def _automatic_fingerprints() -> frozenset[int]:
    return frozenset(json.loads(AUTOMATIC_SUMMARIES_FILE.read_bytes()))
