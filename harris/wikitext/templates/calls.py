"""Finding the snippets that a wiki must expand before its texts can be rendered with their templates."""

from collections.abc import Iterator

from harris.records.dialect import Dialect
from harris.records.history import Text
from harris.wikitext.memo import Memo
from harris.wikitext.passes.extensions import COMMON_TAGS
from harris.wikitext.passes.preprocess import Preprocessed, Preprocessor
from harris.wikitext.renderer import is_too_long
from harris.wikitext.section_splitter import SectionSplitter
from harris.wikitext.templates.expansions import RAW_HTML, ExpandedTemplates

Snippets = tuple[str, ...]


class SnippetFinder:
    """Finds what only the wiki can expand in a wikitext: its template calls, and tags such as <math>.

    Keep one for a whole history: it remembers recent sections, and equal snippets are one string.
    """

    def __init__(self, dialect: Dialect) -> None:
        tags = dialect.extension_tags or COMMON_TAGS
        preprocess = Preprocessor(tags, RAW_HTML)
        self._splitter, self._expanded = (
            SectionSplitter(preprocess),
            ExpandedTemplates(dialect.keywords, preprocess, {}),
        )
        self._of_section = Memo(self._read)
        self._seen: dict[str, str] = {}

    def in_text(self, text: Text) -> list[Snippets]:
        """List a wikitext's template calls and wiki-rendered tags: a tuple for each section that has any, in order."""
        if text.model != "wikitext" or is_too_long(text.lines):
            return []
        return [snippets for found in self._splitter(tuple(text.lines)) if (snippets := self._of_section[found])]

    def in_expansion(self, snippet: str, expansion: str | None) -> Iterator[str]:
        """Yield the further template calls and tags, still to be expanded, inside one call's expansion."""
        return self._expanded.snippets_in_expansion(snippet, expansion)

    def _read(self, section: Preprocessed) -> Snippets:
        found = self._expanded.snippets_in(section)
        return tuple(self._seen.setdefault(snippet, snippet) for snippet in found)
