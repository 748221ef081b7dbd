"""One line of a page as its reader sees it."""

from array import array
from collections.abc import Sequence
from functools import cached_property

from harris.analysis.edits.words import words_of

SHINGLE_WORDS = 4

_MOST_SHARED_WORDS = 100_000
# Lines share one string for each word, so that keeping their words takes little room.
_shared_words: dict[str, str] = {}


class VisibleLine:
    """What one line of wikitext shows, and which parts of the page it opens or holds.

    Nearly every line is of plain text, so the other attributes have defaults on the class and cost it no memory.
    """

    heading_level = 0  # Above 0, `text` is a section's title.
    links: tuple[str, ...] = ()  # The pages, files and web addresses that it shows or links to.
    embeds = 0  # Pictures, template calls and formulas: what a reader sees that is not words.
    tables_opened = 0  # Negative where it closes some.
    starts_template = False  # It begins with a template call, as an infobox does.
    parameters = 0  # The named parameters of outermost template calls.
    ends_in_template = False
    lists_footnotes = False
    footnote_text = ""
    # Each footnote as (form, name). The form is "ref", "reuse", "listed" or a template's name; the name may be empty.
    footnotes: tuple[tuple[str, str], ...] = ()

    def __init__(self, wikitext: str, text: str = "") -> None:
        self.wikitext = wikitext
        self.text = text  # The running text, without footnotes.

    @cached_property
    def words(self) -> tuple[str, ...]:
        """The words of the running text, in lower case."""
        if len(_shared_words) > _MOST_SHARED_WORDS:
            _shared_words.clear()
        words = words_of(self.text.lower())
        return tuple(map(_shared_words.setdefault, words, words))

    @cached_property
    def word_count(self) -> int:
        """How many words the running text has."""
        return len(self.words) if self.text else 0

    @cached_property
    def shingles(self) -> Sequence[int]:
        """A hash of each run of four words, by which text is recognised wherever it moves. A shorter line has one."""
        words = self.words
        runs = zip(*[words[start:] for start in range(SHINGLE_WORDS)], strict=False)
        # A list would take five times the room.
        return array("q", list(map(hash, runs)) or [hash(words)] * bool(words))
