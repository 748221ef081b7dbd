"""The facts that the table of rules (rules.py) is given. A fact is true whatever one makes of it."""

from typing import Literal, NamedTuple

from harris.analysis.editors import Editor

# What the added words look like. docs/findings.md defines each.
GraffitiKind = Literal[
    "abuse", "rude word", "keys", "odd word", "repetition", "chatter", "informal", "shouting", "capitals",
    "language", "foreign words", "stray words", "probe",
]  # fmt: skip
# How a page's shape changed, other than by losing something. A `flood` doubles it. `swamping` makes an article five
# times as large, or too large to render. `noise` is a mass of signs, or of one string repeated.
Reshaping = Literal["markup", "nesting", "flood", "swamping", "noise"]


class Removal(NamedTuple):
    """Content that left the page: all of it, a section, an infobox, a table, references, or a long passage."""

    words: int = 0
    words_written: int = 0  # They came in its place.
    changes_subject: bool = False  # Half as many came as went, but few of the same.
    is_blanking: bool = False  # At most a tenth of the page is left.
    is_gradual: bool = False  # It is the sum of several edits' small removals.
    is_passage: bool = False  # It is only running text, and a small part of the page.
    leaves_redirect: bool = False
    leaves_markup: bool = False  # The edit wrote a template call or a link.
    adds_embeds: bool = False  # The page gained templates or pictures.

    @property
    def is_rewrite(self) -> bool:
        """Whether half as many words came as went, on the same subject or with links; or a template came instead."""
        is_article = self.leaves_markup or not self.changes_subject
        return (is_article and 2 * self.words_written >= self.words > 0) or self.adds_embeds


class Addition(NamedTuple):
    """Words that an edit added, in which no detector sees anything."""

    is_plain: bool = False  # They came with no link, source or picture, and replaced fewer words.
    is_sentence: bool = False  # They replaced nothing, and start and end as a sentence does.


class NewLinks(NamedTuple):
    """Links to hosts that neither the page nor the wiki's regular editors had used."""

    hosts: tuple[str, ...] = ()
    number: int = 1
    are_cited: bool = False  # They are all in footnotes or in templates.
    have_labels: bool = False  # Readers see words in place of the addresses.
    are_hidden: bool = False  # A style keeps them from readers.
    replace_others: bool = False  # An existing link, with its label, was pointed at another site.
    stand_alone: bool = False  # The edit wrote little but their labels.
    are_off_topic: bool = False  # No label, or address that has none, shares a word with the page.
    sales_words: int = 0  # How many of the edit's words are those of advertisements, and new to the page.


class NewPage(NamedTuple):
    """The first text of a page."""

    words: int = 0  # Those of its prose, without the words of its title.
    has_prose: bool = True  # It has more than headings, pictures, categories and language links.
    is_formatted: bool = False  # It has bold text, links to other pages, a template, a footnote or a table.
    is_tidy: bool = False  # It begins with a capital, is not all capitals, and has a sentence's end.
    names_title: bool = False  # Its first words include those of the title.
    is_foreign: bool = False  # It is in a language other than the wiki's.
    sales_words: int = 0  # How many of its words are those of advertisements.
    is_about_author: bool = False  # Its title is its author's name, or it says "I" and "my" again and again.


class Later:
    """What happened after an edit. This class is the moment of saving, when nothing has; hindsight.py knows more."""

    revert: str | None = None  # The kind of revert that undid it: vandalism, unexplained, good faith, dispute or self.
    is_repaired: bool = False  # It has gone, by a revert or by hand.
    is_put_back: bool = False  # Another account then undid that revert, for good.
    is_taken_back: bool = False  # Its own editor undid it within an hour.
    days: float = 0  # How long it stood, or has stood.
    editor_became_regular: bool = False
    other_editors: int = 0  # How many others have changed the page's words since.
    was_spike: bool = False  # λ̂ jumped at this edit, and came back.
    removed_damage: bool = False  # The edit repaired an earlier finding, and what it removed was not mostly older text.
    removed_foreign_text: bool = False  # What it removed was not in the language that the page has now.
    has_regrown: bool = False  # The page has made up for half of the lost words with others.
    is_merged: bool = False  # The page is now a redirect, made by a regular editor or by an account with a reason.
    is_built_on: bool = False  # A new page has become an article, and has kept its first words.


NOTHING_YET = Later()


class Facts(NamedTuple):
    """One thing that an edit did, who did it, and what happened next. An edit can do several things."""

    editor: Editor = Editor()
    score: float = 0  # The model's probability that the edit will be undone, at the chosen sensitivity.
    is_explained: bool = False  # The editor wrote a summary of their own.
    is_own_text: bool = False  # It changed only lines that its editor had written.
    is_repair: bool = False  # It brought back a recent sound text, or moved a harmed page back towards one.
    is_hidden: bool = False  # The wiki hides the text of the edit that did it.
    addition: Addition | None = None
    removal: Removal | None = None
    reshaping: Reshaping | None = None
    graffiti: GraffitiKind | None = None
    links: NewLinks | None = None
    has_contact: bool = False  # It put an e-mail address or a phone number into the prose.
    new_page: NewPage | None = None
    suspect: str | None = None  # What its editor did elsewhere in those days, such as "was blocked".
    later: Later = NOTHING_YET

    @property
    def is_silent(self) -> bool:
        """Whether a newcomer changed others' work, and gave no reason."""
        return self.editor.is_newcomer and not self.is_explained and not self.is_own_text

    @property
    def is_old(self) -> bool:
        """Whether it still stands after more than a year."""
        return self.later.days > 365 and not self.later.is_repaired


class Act(NamedTuple):
    """One thing that some edits did to a page, with the facts about it. Revisions are given by index in the history."""

    edits: list[int]
    at: int  # The revision that shows it: the last of the edits, or the next one if their text is hidden.
    before: int | None  # The revision before them, or None if the page began with them.
    kind: str  # The kind of alert or finding that it would be.
    what: str  # A sentence without its full stop. It may name a section, but never quotes what the edits wrote.
    facts: Facts
    passage: str = ""  # The added text that it is about. These are an editor's words: never put them in an alert.
    telltales: frozenset[str] = frozenset()  # The words, hosts or details that give it away, if any one does.
