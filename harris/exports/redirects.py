"""Telling which pages are only redirects. One that used to be an article is kept: it may have been vandalised."""

import re

from harris.exports.revisions import ExportedRevision

_LONGEST_REDIRECT_BYTES = 300  # with its categories; for a dump that has sizes and no texts
_REDIRECT = re.compile(r"\s*([#＃]?[^\s\[:]+)\s*:?\s*\[\[")


class RedirectDetector:
    """Finds whether a page is a redirect that was never an article, from its revisions in any order."""

    __slots__ = ("_first_article", "_newest", "_redirects", "oldest")

    def __init__(self) -> None:
        self._newest = ("", 0)
        self._first_article: tuple[str, int] | None = None
        self._redirects = False
        self.oldest = "9"  # the earliest timestamp taken

    def add(self, record: ExportedRevision) -> None:
        """Take one more of the page's revisions into account."""
        moment, said = (record.revision.timestamp, record.revision.rev_id), record.page.is_redirect
        self.oldest = min(self.oldest, moment[0])
        if moment >= self._newest:
            self._newest, self._redirects = moment, _is_redirect(record) if said is None else said
        if (not self._first_article or moment < self._first_article) and _is_article(record):
            self._first_article = moment

    @property
    def was_never_an_article(self) -> bool:
        """Whether the newest revision is a redirect, and no earlier one was an article."""
        return self._redirects and not (self._first_article and self._first_article < self._newest)


def _is_article(record: ExportedRevision) -> bool:
    if not record.source:
        return (record.revision.size or 0) > _LONGEST_REDIRECT_BYTES
    return any(map(str.strip, record.source.lines)) and not _is_redirect(record)


def _is_redirect(record: ExportedRevision) -> bool:
    start = _REDIRECT.match("\n".join(record.source.lines[:5])) if record.source else None
    if not start:
        return False
    words = (record.page.wiki.dialect.magic_words or {}).get("redirect", [])
    # A wiki may have words of its own, which the export's mark on the page vouches for.
    return start[1].casefold() in map(str.casefold, words) or bool(record.page.is_redirect and start[1][0] == "#")
