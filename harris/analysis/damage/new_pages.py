"""The facts about the first text of a page."""

import re

from harris.analysis.damage.facts import NewPage
from harris.analysis.edits.listed_words import language_of, listed_words
from harris.analysis.edits.page import VisiblePage
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.visible_line import VisibleLine
from harris.analysis.edits.vocabulary import Vocabulary
from harris.analysis.edits.words import SENTENCE_ENDS, words_of
from harris.records.history import History

_OPENING_WORDS = 30  # An article names its subject within so many words.
_FEWEST_WORDS = 8  # Fewer do not show their language.
_SAMPLE = 300  # words
_BOLD = re.compile("'''[^']+'''")
_OTHER_FORMATTING = re.compile(r"\{\{|\{\||<(?:ref|gallery|math|poem)", re.IGNORECASE)


def new_page(history: History, edits: EditReader, at: int, *, with_wiki: bool) -> NewPage:
    """Describe a revision as the first text of its page. `with_wiki` compares it with the wiki's common words."""
    page, known = edits.page(at), Vocabulary(history, edits, None, with_wiki=with_wiki)
    text = prose_of(page)
    words, title = words_of(text.lower()), words_of(history.page.title.partition("(")[0].lower())
    author = words_of((history.users[at] or "").lower())
    letters = [letter for letter in text[:2000] if letter.isalpha()]
    sample = words[:_SAMPLE]
    of_self = listed_words("self", language=language_of(sample) or known.language)
    return NewPage(
        words=sum(word not in title for word in words),
        has_prose=bool(text),
        is_formatted=page.is_redirect or is_wikified(page) or bool(_OTHER_FORMATTING.search(edits.wikitext(at))),
        is_tidy=bool(letters)
        and not letters[0].islower()
        and 2 * sum(map(str.isupper, letters)) < len(letters)
        and any(end in text for end in SENTENCE_ENDS),
        names_title=2 * len(set(title).intersection(words[:_OPENING_WORDS])) >= len(set(title)),
        is_foreign=_is_foreign([word for word in sample if not word.isdigit()], known),
        sales_words=len(listed_words("sales").intersection(words)),
        is_about_author="".join(title) == "".join(author).rstrip("0123456789")
        or sum(word in of_self for word in sample) >= max(3, len(sample) / 30),
    )


def prose_of(page: VisiblePage) -> str:
    """The text that a reader sees, without headings and without lines that only hold pictures or templates."""
    return "\n".join(line.text for line in page.lines if _is_prose(line))


def is_wikified(page: VisiblePage) -> bool:
    """Whether a page's prose has bold text, or two links to other pages."""
    prose = [line for line in page.lines if _is_prose(line)]
    links = sum(sum("//" not in link for link in line.links) - line.embeds for line in prose)
    return links >= 2 or any(_BOLD.search(line.wikitext) for line in prose)


def _is_prose(line: VisibleLine) -> bool:
    source = line.wikitext.strip()
    is_embed = line.embeds > 0 and source.startswith(("[[", "{{")) and source.endswith(("]]", "}}"))
    return bool(line.text) and not (line.heading_level or is_embed or line.parameters or line.ends_in_template)


def _is_foreign(words: list[str], known: Vocabulary) -> bool:
    """The wiki's own words tell best. Without them, the commonest words of the large languages must do."""
    if len(words) < _FEWEST_WORDS:
        return False
    language = language_of(words)
    is_other = language is not None and language != known.language
    if known.wiki:
        return known.known_share(words) < (0.6 if is_other else 0.25)
    if not (commonest := listed_words("commonest", language=known.language)):
        return is_other and language == "en"
    return is_other or (len(words) >= 2 * _FEWEST_WORDS and commonest.isdisjoint(words))
