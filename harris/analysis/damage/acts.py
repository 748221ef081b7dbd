"""Gathers what the detectors say of each edit into acts: one for each thing that it did, with the facts about it."""

from functools import cache, partial
from typing import Any, get_args

from harris.analysis.columns import Table
from harris.analysis.damage.facts import Act, Addition, Facts, Removal, Reshaping
from harris.analysis.damage.graffiti import DESCRIPTIONS, graffiti_at
from harris.analysis.damage.harm import Harm
from harris.analysis.damage.links import new_links
from harris.analysis.damage.new_pages import new_page
from harris.analysis.damage.personal_details import new_contacts
from harris.analysis.damage.thresholds import scores_at
from harris.analysis.edits.change import NO_CHANGE, EditChange
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.words import SENTENCE_ENDS, words_of
from harris.excursion import Floats
from harris.records.history import History
from harris.records.summaries import has_own_summary
from harris.text.plaintext import counted

_SHORTEST_SENTENCE = 6  # words
_SHARED_WORDS = 0.2  # A text on the same subject has at least this share of its longer words in common.
_SAMPLE = 20_000  # characters


class ActReader:
    """States what the edits of one history did, from nothing later than each. Revisions are given by their index."""

    def __init__(self, history: History, edits: EditReader, features: Table, scores: Floats) -> None:
        self._history, self._edits, self._own_lines = history, edits, features["own_lines"]
        self.scores = scores
        self._scaled = scores_at(scores, history.page.settings.sensitivity).tolist()
        self._word_acts: dict[tuple[int, bool], list[Act]] = {}
        # An edit's words are read twice if the wiki's words came later, but these two facts stay the same.
        self._new_links = cache(partial(new_links, history, edits))
        self._new_contacts = cache(partial(new_contacts, edits))

    def is_explained(self, at: int) -> bool:
        """Whether an edit's author wrote a summary of their own."""
        history = self._history
        if not (revision := history.revisions[at]).comment:
            return False
        may_quote = not at or 10 * history.sizes[at] < history.sizes[at - 1]
        text = history.texts.get(revision.text_key or "") if may_quote else None
        return has_own_summary(revision, text, history.dialect.automatic_summaries)

    def facts(self, edits: list[int], **more: Any) -> Facts:
        """The facts that every act has, for these edits together. `more` are those of one kind of act."""
        editors = [self._edits.editors[at] for at in edits]
        return Facts(
            editor=next((one for one in editors if one.is_newcomer), editors[0]),
            score=max(self._scaled[at] for at in edits),
            is_explained=any(map(self.is_explained, edits)),
            is_own_text=all(self._own_lines[at] == 1 for at in edits),
            **more,
        )

    def made_by(self, at: int, facts: Facts) -> str:
        """Say who made an act that began with this edit, and how, as in "a logged-out editor, with no summary"."""
        if self._history.users[at] is None:
            who = "an editor whose name is hidden"
        elif facts.editor.is_logged_out:
            who = "a logged-out editor"
        else:
            who = "a newcomer" if facts.editor.is_newcomer else "a regular editor"
        if facts.is_explained:
            return f"{who}, with a summary"
        return f"{who}, with no summary" + " of their own" * bool(self._history.comments[at])

    def of_harm(self, harm: Harm, before: int, edits: list[int]) -> Act:
        """The act of a removal, a flood or broken markup, which these edits made of the revision at `before`."""
        at, sizes = edits[-1], self._history.sizes
        # An edit whose text is hidden can be told by its size, and the editor who came next must not get its blame.
        unseen = self._hidden_before(edits[0])
        is_hidden = bool(unseen) and abs(sizes[unseen[-1]] - sizes[before]) > abs(sizes[at] - sizes[unseen[-1]])
        edits = unseen if is_hidden else edits
        if harm.kind in get_args(Reshaping):
            facts = self.facts(edits, reshaping=harm.kind, is_hidden=is_hidden)
            return Act(
                edits, at, before, "flood" if harm.kind in ("swamping", "noise") else harm.kind, harm.reason, facts
            )
        is_known = self._edits.is_readable(before) and self._edits.is_readable(at)
        change = self._edits.compare(before, at) if is_known else NO_CHANGE
        removal = (self.removal(before, at) if is_known else Removal())._replace(
            is_blanking=harm.kind == "blanking",
            is_gradual=harm.kind == "emptying",
            is_passage=harm.kind == "passage",
            leaves_redirect=change.makes_redirect,
            leaves_markup=any("{{" in line or "[[" in line for line in change.lines_added),
            adds_embeds=change.embeds > 0,
        )
        facts = self.facts(edits, removal=removal, is_hidden=is_hidden)
        return Act(edits, at, before, "loss" if removal.is_passage else harm.kind, harm.reason, facts)

    def removal(self, before: int, at: int) -> Removal:
        """How many words went between two readable revisions, and what was written in their place."""
        change = self._edits.compare(before, at)
        went, came = change.removed.word_count, change.added.word_count
        if 2 * came < went or not came:
            return Removal(went, came)
        # The removed words leave out those that the new text has too, so the old lines are searched.
        old = set(words_of(" ".join(change.lines_removed)[:_SAMPLE].lower()))
        new = set(words_of(" ".join(change.lines_added)[:_SAMPLE].lower()))
        longer = {word for word in new if len(word) > 3}
        # With no new word, nothing was written: the old words have only lost their markup.
        return Removal(went, 0) if new <= old else Removal(went, came, len(longer & old) <= _SHARED_WORDS * len(longer))

    def of_words(self, at: int, *, with_hindsight: bool = False) -> list[Act]:
        """The acts in what a newcomer wrote: a new page, personal details, links and graffiti.

        A regular editor's words are not read, which saves most of the work. The wiki's common words are used if they
        were counted before the edit, or `with_hindsight`.
        """
        history, edits, change = self._history, self._edits, self._edits.changes[at]
        if not change or not change.lines_added or edits.is_code(at):
            return []
        if edits.editors[at].is_regular and not self._hidden_before(at):
            return []
        is_known = with_hindsight or (history.vocabulary_at or "") <= history.revisions[at].timestamp
        if (key := (at, is_known and bool(history.wiki_vocabulary))) not in self._word_acts:
            self._word_acts[key] = self._read_words(at, with_wiki=key[1])
        return self._word_acts[key]

    def of_edit(self, at: int, **more: Any) -> Act:
        """The edit as a whole, for the rules that need no detector: those on its score, its reverter or its editor."""
        facts = self.facts([at], addition=_addition(self._edits.changes[at]), **more)
        what = f"The edit looks like vandalism, with a score of {self.scores[at]:.2f}"
        return Act([at], at, at - 1 if at else None, "text", what, facts)

    def _read_words(self, at: int, *, with_wiki: bool) -> list[Act]:
        history, edits, before, unseen = self._history, self._edits, self._edits.previous[at], self._hidden_before(at)
        is_new_page = at == 0 and not history.page.gap
        if not is_new_page and (before is None or before != at - 1 - len(unseen)):
            return []  # Some of the history is missing, so nobody knows who wrote these words.
        acts: list[Act] = []

        def add(kind: str, what: str, passage: str, telltales: frozenset[str], **facts: Any) -> None:
            stated = self.facts([*unseen, at], is_hidden=bool(unseen), **facts)
            acts.append(Act([*unseen, at], at, before, kind, what, stated, passage, telltales))

        graffiti, links = graffiti_at(history, edits, at, with_wiki=with_wiki), self._new_links(before, at)
        if unseen and graffiti and graffiti.kind == "stray words":
            graffiti = None  # Any few words of the editor who came next would look so.
        if contacts := self._new_contacts(before, at):
            what = "an e-mail address" if any("@" in one for one in contacts) else "a phone number"
            add("personal", f"The edit added {what}", "", contacts, has_contact=True)
        if is_new_page:
            page, kind = new_page(history, edits, at, with_wiki=with_wiki), graffiti and graffiti.kind
            what = "A new page looks like " + ("an attack" if kind == "abuse" else "junk")
            passage, bad_words = (graffiti.passage, graffiti.bad_words) if graffiti else ("", frozenset[str]())
            add("junk", what, passage, bad_words, new_page=page, graffiti=kind, links=links)
        if links and (links.are_hidden or not is_new_page) and (links.sales_words or not links.are_cited):
            added = counted(links.number, "hidden link" if links.are_hidden else "link")
            what = f"The edit added {added} to {'other sites' if len(links.hosts) > 1 else 'another site'}"
            what = "The edit pointed a link at another site" if links.replace_others else what
            add("spam", what, "", frozenset(links.hosts), links=links)
        if graffiti and not (is_new_page and graffiti.kind != "abuse"):
            what = f"The edit added {DESCRIPTIONS[graffiti.kind]}"
            kind_of_finding = "spam" if graffiti.kind == "probe" else "text"
            add(kind_of_finding, what, graffiti.passage, graffiti.bad_words, graffiti=graffiti.kind)
        return acts

    def _hidden_before(self, at: int) -> list[int]:
        """The revisions just before this one whose text the wiki hides, or has lost."""
        first = at
        while first and not self._history.keys[first - 1]:
            first -= 1
        return list(range(first, at))


def _addition(change: EditChange | None) -> Addition | None:
    if not change or not change.added.passages or not (count := change.added.word_count):
        return None
    first, last = change.added.passages[0], change.added.passages[-1]
    has_markup = change.links_added or change.references > 0 or change.embeds > 0
    is_whole = count >= _SHORTEST_SENTENCE and not first[0].islower() and last.endswith(SENTENCE_ENDS)
    return Addition(not has_markup and count > change.removed.word_count, is_whole and not change.removed.word_count)
