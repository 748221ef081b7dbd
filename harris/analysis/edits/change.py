"""The one record of what an edit did. The features, the alerts, the losses and the reports all read it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from harris.analysis.edits.page import VisiblePage
from harris.analysis.edits.parts import PartComparison, SectionChange, SectionOutcome
from harris.analysis.edits.passages import SHORTEST_STRETCH, Passage, removed_passages
from harris.analysis.edits.visible_line import VisibleLine
from harris.analysis.edits.word_diff import NO_TEXT, ChangedText, common_ends, diff_words

_MOST_LINKS = 50
_LINES_AT_EACH_END = 12


class EditChange(NamedTuple):
    """What an edit did, as the page's reader sees it."""

    added: ChangedText = NO_TEXT  # The running text, captions, cells and templates' values, but no footnotes.
    removed: ChangedText = NO_TEXT
    words_gone: int = 0  # The words of whole passages that went, and were neither moved nor reworded.
    added_to_footnotes: ChangedText = NO_TEXT  # Nothing, where footnotes only changed their form.
    sections: tuple[SectionChange, ...] = ()
    # How many more the page has of each; negative for a removal.
    infoboxes: int = 0
    tables: int = 0
    references: int = 0
    embeds: int = 0  # Pictures, formulas and template calls.
    removes_footnote_list: bool = False  # The footnotes are still there, but not the place where they were listed.
    links_added: tuple[str, ...] = ()  # Pages, files and web addresses.
    links_removed: tuple[str, ...] = ()
    makes_redirect: bool = False
    # The lines of wikitext that changed, blank ones aside, and the place of the first new one from 0 (top) to 1.
    lines_added: Sequence[str] = ()
    lines_removed: Sequence[str] = ()
    position: float = float("nan")

    @property
    def is_visible(self) -> bool:
        """Whether a reader gained or lost anything: words, links, pictures, references or a redirect."""
        texts = self.added.passages or self.removed.passages or self.added_to_footnotes.passages
        return bool(texts or self.links_added or self.links_removed or self.references or self.makes_redirect)

    def titles(self, *outcomes: SectionOutcome) -> list[str]:
        """The titles of the sections that the edit left with one of these outcomes, such as "removed" or "added"."""
        return [section.title for section in self.sections if section.outcome in outcomes]


NO_CHANGE = EditChange()


def compare_pages(old: VisiblePage, new: VisiblePage, reverse: EditChange | None = None) -> EditChange:
    """Work out what an edit changed, from the page before and after it. One `PageReader` must have read both.

    `reverse` is the change from the new text to the old, if it is known, as for a revert. Its words are used again.
    """
    gone_at, come_at = changed_lines(old, new)
    gone, come = list(gone_at.values()), list(come_at.values())
    fields, changed = _wikitext_change(gone, come_at, len(new.lines)), gone + come
    if new.is_redirect and not old.is_redirect:
        fields["makes_redirect"] = True
    if any(line.wikitext for line in changed) and all(map(_shows_nothing, changed)):
        return EditChange(**fields)  # Most edits on a small wiki change only language links and categories.
    removed, added = (reverse.added, reverse.removed) if reverse else _word_change(gone, come)
    # A few words that were exchanged for others are a change of wording, and no passage.
    may_be_passage = removed.word_count >= SHORTEST_STRETCH or removed.word_count > added.word_count + 1
    passages = removed_passages(gone_at, come) if may_be_passage else []
    if passages or _has_reordered_lines(old, new, changed) or any(map(_holds_a_part, changed)):
        parts = PartComparison(old, new, passages)
        fields["words_gone"], fields["sections"] = sum(one.word_count for one in passages), tuple(parts.sections())
        fields["infoboxes"] = parts.gained(old.infoboxes, new.infoboxes)
        fields["tables"] = parts.gained(old.tables, new.tables)
    if any(line.links or line.embeds for line in changed):
        fields |= _link_change(gone, come)
    if any(line.footnotes or line.footnote_text or line.lists_footnotes for line in changed):
        fields |= _footnote_change(old, new, gone, come)
    return EditChange(added, removed, **fields)


def lost_passages(old: VisiblePage, new: VisiblePage) -> list[Passage]:
    """The passages that an edit removed and that are nowhere else on the new page. Each keeps only the `shingles`
    (hashes of four words in a row) that the new page lacks.
    """
    gone, come = changed_lines(old, new)
    passages = removed_passages(gone, list(come.values()))
    present = new.shingles() if passages else set[int]()
    lacking = ((one, set(one.shingles) - present) for one in passages)
    return [one._replace(shingles=shingles) for one, shingles in lacking if 10 * len(shingles) > len(set(one.shingles))]


def changed_lines(old: VisiblePage, new: VisiblePage) -> tuple[dict[int, VisibleLine], dict[int, VisibleLine]]:
    """The removed lines and the added lines, each as a dict by line index. A line that only moved is in neither."""
    start, end = common_ends(old.lines, new.lines)
    before, after = old.lines[start : len(old.lines) - end], new.lines[start : len(new.lines) - end]
    if not before or not after or len(before) == len(after) == 1:
        return dict(enumerate(before, start)), dict(enumerate(after, start))
    return _surplus(before, after, start), _surplus(after, before, start)


def _surplus(lines: list[VisibleLine], others: list[VisibleLine], start: int) -> dict[int, VisibleLine]:
    unmatched, found = Counter(others), {}
    for at, line in enumerate(lines, start):
        if unmatched.get(line):
            unmatched[line] -= 1
        else:
            found[at] = line
    return found


def _word_change(gone: list[VisibleLine], come: list[VisibleLine]) -> tuple[ChangedText, ChangedText]:
    old, new = [line for line in gone if line.text], [line for line in come if line.text]
    if len(old) > 1 and len(new) > 1:
        same = Counter([line.text for line in old]) & Counter([line.text for line in new])
        old, new = _without_texts(old, same.copy()), _without_texts(new, same)
    # When a long page is blanked or restored, its middle is counted without being compared.
    (old, old_words), (new, new_words) = _without_middle(old, len(new)), _without_middle(new, len(old))
    removed, added = diff_words("\n".join([line.text for line in old]), "\n".join([line.text for line in new]))
    if old_words or new_words:
        removed = removed._replace(word_count=removed.word_count + old_words)
        added = added._replace(word_count=added.word_count + new_words)
    return removed, added


def _without_texts(lines: list[VisibleLine], texts: Counter[str]) -> list[VisibleLine]:
    kept = []
    for line in lines:
        if texts.get(line.text):
            texts[line.text] -= 1
        else:
            kept.append(line)
    return kept


def _without_middle(lines: list[VisibleLine], other_count: int) -> tuple[list[VisibleLine], int]:
    """The first and last of some lines that far outnumber the other side's, and how many words lie between."""
    kept = _LINES_AT_EACH_END + 2 * other_count
    if len(lines) <= 2 * kept:
        return lines, 0
    return lines[:kept] + lines[-kept:], sum([line.word_count for line in lines[kept:-kept]])


def _shows_nothing(line: VisibleLine) -> bool:
    return not line.text and not (
        line.links or line.footnotes or line.footnote_text or line.lists_footnotes or _holds_a_part(line)
    )


def _holds_a_part(line: VisibleLine) -> bool:
    return bool(line.heading_level or line.tables_opened or line.starts_template or (line.embeds and not line.text))


def _has_reordered_lines(old: VisiblePage, new: VisiblePage, changed: list[VisibleLine]) -> bool:
    return not any(line.wikitext for line in changed) and old.lines != new.lines


def _wikitext_change(gone: list[VisibleLine], come: dict[int, VisibleLine], length: int) -> dict[str, Any]:
    """A line that was only hidden or shown again by markup on another line has not changed its wikitext."""
    old = [line.wikitext for line in gone if line.wikitext]
    same = set(old).intersection([line.wikitext for line in come.values()])
    new = {at: line.wikitext for at, line in come.items() if line.wikitext and line.wikitext not in same}
    return {
        "lines_removed": [line for line in old if line not in same] if same else old,
        "lines_added": list(new.values()),
        "position": next(iter(new), float("nan")) / length if length else float("nan"),
    }


def _link_change(gone: list[VisibleLine], come: list[VisibleLine]) -> dict[str, Any]:
    old, new = ([link for line in lines for link in line.links] for lines in (gone, come))
    fields: dict[str, Any] = {"embeds": sum([line.embeds for line in come]) - sum([line.embeds for line in gone])}
    if old != new:
        for name, links, others in [("links_added", new, set(old)), ("links_removed", old, set(new))]:
            fields[name] = tuple([link for link in links if link not in others][:_MOST_LINKS])
    return fields


def _footnote_change(
    old: VisiblePage, new: VisiblePage, gone: list[VisibleLine], come: list[VisibleLine]
) -> dict[str, Any]:
    forms_before, forms_after = (sorted(note for line in lines for note in line.footnotes) for lines in (gone, come))
    references = new.references - old.references if forms_before != forms_after else 0
    fields: dict[str, Any] = {"references": references}
    if (references or forms_before == forms_after) and any(line.footnote_text for line in come):
        texts = ("\n".join([line.footnote_text for line in lines if line.footnote_text]) for lines in (gone, come))
        fields["added_to_footnotes"] = diff_words(*texts)[1]
    # Each wiki has its own template for the list, so any new template may be the list in another form.
    has_new_template = sum(line.starts_template for line in come) > sum(line.starts_template for line in gone)
    if any(line.lists_footnotes for line in gone) and not has_new_template:
        fields["removes_footnote_list"] = new.references > 0 and not any(line.lists_footnotes for line in new.lines)
    return fields
