"""What has to be asked of a wiki before its texts can be rendered with their templates."""

from collections.abc import Iterator

from harris.records.dialect import Dialect
from harris.records.history import Text
from harris.wikitext.memo import Memo
from harris.wikitext.passes.extensions import COMMON_TAGS
from harris.wikitext.passes.preprocess import Preprocessor
from harris.wikitext.renderer import is_too_long
from harris.wikitext.section_splitter import SectionSplitter
from harris.wikitext.templates.expansions import ExpandedTemplates

Asked = tuple[str, ...]


class TemplateCalls:
    """Keep one for a whole history: it remembers recent sections, and equal questions are one string."""

    def __init__(self, dialect: Dialect) -> None:
        tags = dialect.extension_tags or COMMON_TAGS
        preprocess = Preprocessor(tags)
        self._spans, self._expanded = (
            SectionSplitter(preprocess),
            ExpandedTemplates(dialect.keywords, preprocess, {}),
        )
        self._of_span = Memo(self._read, lambda source, questions: len(source))
        self._seen: dict[str, str] = {}

    def of(self, text: Text) -> list[Asked]:
        """Section by section, in the page's order."""
        if text.model != "wikitext" or is_too_long(text.lines):
            return []
        return [questions for source in self._spans(text.lines) if (questions := self._of_span[source])]

    def after(self, question: str, answer: str | None) -> Iterator[str]:
        """Those that an answer brings."""
        return self._expanded.questions_after(question, answer)

    def _read(self, source: str) -> Asked:
        found = self._expanded.questions_in(self._spans.preprocessed[source])
        return tuple(self._seen.setdefault(question, question) for question in found)
