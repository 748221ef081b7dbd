"""Finding the passage that a finding is about, so that it can be cut out of an edit that also did honest work."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from harris.analysis.edits.words import word_spans, words_of
from harris.diff.changes import changed_text
from harris.records.repair import Replacement, with_replacements
from harris.repair.later_page import Stretch, joined
from harris.text.contacts import contact_spans, contacts_in

_SHORT_SENTENCE = 25  # words; one so short is there only for the sake of its link or its contact details
_SENTENCE_BREAK = re.compile(r"(?<=[.!?])[ \t]+|(?<=[。।۔།])[ \t]*|\n")
_FOOTNOTE = re.compile(r"<ref\b[^<>]*(?<!/)>(?:(?!<ref\b).)*?</ref\s*>", re.IGNORECASE | re.DOTALL)
_ADDRESS = re.compile(r"\[(?:https?:)?//[^\]\n]*\]|(?:https?://|www\.)[^\s<>\[\]|{}]+", re.IGNORECASE)
_BRACKETS = re.compile(r"\[\[|\]\]|\{\{|\}\}|</?ref\b")
_LIST_MARKS = re.compile(r"[*#:;\s]*")


def offending_passages(kind: str, words: str | None, before: str, after: str) -> list[Stretch]:
    """Where `after` has the contact details, the links or the quoted words of a finding, each with its sentence."""
    if kind == "personal":
        old = set(contacts_in(before))
        found = [Stretch(start, stop) for start, stop in contact_spans(after) if after[start:stop] not in old]
    else:
        hosts = (words or "").lower().split() if kind == "spam" else []
        links = (link for link in _ADDRESS.finditer(after) if any(host in link[0].lower() for host in hosts))
        found = [Stretch(*link.span()) for link in links if link[0] not in before]
        if not found:
            return list(_quoted_passage(words or "", before, after))
    return joined([_with_its_sentence(after, stretch, before) for stretch in found])


def details_standing(before: str, after: str, now: str) -> list[Stretch]:
    """Where `now` has the contact details that an edit added, even if a later one has copied or rearranged them."""
    added = {part for one in set(contacts_in(after)).difference(contacts_in(before)) for part in _parts_of(one)}
    found = (Stretch(*span) for span in contact_spans(now) if added.intersection(_parts_of(now[slice(*span)])))
    return joined([_with_its_sentence(now, stretch, before) for stretch in found])


def without_passages(text: str, passages: list[Stretch]) -> str:
    """The text without these passages, and without the spaces and the lines that they leave empty."""
    cuts = []
    for start, stop in passages:
        line_start, line_stop = _line_around(text, Stretch(start, stop))
        if _LIST_MARKS.fullmatch(text[line_start:start] + text[stop:line_stop]):
            is_paragraph = text[:line_start].endswith("\n\n") and text.startswith("\n\n", line_stop)
            start, stop = line_start, min(line_stop + 1 + is_paragraph, len(text))
        elif start == line_start:
            stop += text.startswith(" ", stop)
        elif text[start - 1] == " " and not text[stop : stop + 1].isalnum():
            start -= 1
        cuts.append(Stretch(start, stop))
    return with_replacements(text, [Replacement(*cut, "") for cut in joined(cuts)]).rstrip()


def _parts_of(contact: str) -> list[str]:
    """Several numbers in a row are found as one contact."""
    return re.split(r"[,;/] ?", contact)


def _quoted_passage(quotation: str, before: str, after: str) -> Iterator[Stretch]:
    """The quotation is of what a reader sees, so there may be markup between its words."""
    wanted, old_lines = words_of(quotation), set(before.split("\n"))
    best: tuple[int, Stretch] | None = None
    for line in re.finditer(r"[^\n]+", after):
        if line[0] in old_lines or 2 * sum(word in line[0] for word in wanted) <= len(wanted):
            continue
        spans = word_spans(line[0])
        blocks = SequenceMatcher(None, [line[0][slice(*span)] for span in spans], wanted, False).get_matching_blocks()
        if 2 * (matched := sum(block.size for block in blocks)) > len(wanted) and (not best or matched > best[0]):
            start, stop = spans[blocks[0].a][0], spans[blocks[-2].a + blocks[-2].size - 1][1]
            best = matched, Stretch(line.start() + start, line.start() + stop)
    if best:
        # An ellipsis says that the passage goes on beyond the quotation.
        is_excerpt = quotation.startswith("…") or quotation.endswith("…")
        wider = _added_around(before, after, best[1]) if is_excerpt else _sentence_around(after, best[1])
        yield wider if _is_cuttable(after[slice(*wider)], before, is_own=is_excerpt) else best[1]


def _with_its_sentence(text: str, stretch: Stretch, before: str) -> Stretch:
    for footnote in _FOOTNOTE.finditer(text):
        if footnote.start() < stretch.start < footnote.end() and footnote[0] not in before:
            return Stretch(*footnote.span())
    sentence = _sentence_around(text, stretch)
    rest = text[sentence.start : stretch.start] + text[stretch.stop : sentence.stop]
    is_short_prose = len(words_of(rest)) <= _SHORT_SENTENCE and "{{" not in rest
    return sentence if is_short_prose and _is_cuttable(rest, before) else stretch


def _is_cuttable(passage: str, before: str, *, is_own: bool = False) -> bool:
    """Whether a passage is all new prose: no row of a table or a template, and with no unpaired bracket."""
    words, brackets = words_of(passage), _BRACKETS.findall(passage)
    old = " ".join(words_of(before))
    is_new = is_own or not any(" ".join(words[at : at + 4]) in old for at in range(len(words) - 3))
    is_balanced = 2 * sum(bracket in ("[[", "{{", "<ref") for bracket in brackets) == len(brackets)
    return is_new and is_balanced and not passage.lstrip().startswith(("|", "!", "{"))


def _added_around(before: str, after: str, stretch: Stretch) -> Stretch:
    """The stretch with the text that came with it in its line. What the line held before is left out."""
    line, changes = _line_around(after, stretch), changed_text(f"{before}\n", f"{after}\n")
    added = [stretch, *(one[2:] for one in changes if one.new_start < stretch.stop and stretch.start < one.new_stop)]
    starts, stops = zip(*added, strict=True)
    return Stretch(max(min(starts), line.start), min(max(stops), line.stop))


def _line_around(text: str, stretch: Stretch) -> Stretch:
    stop = text.find("\n", stretch.stop)
    return Stretch(text.rfind("\n", 0, stretch.start) + 1, len(text) if stop < 0 else stop)


def _sentence_around(text: str, stretch: Stretch) -> Stretch:
    line = _line_around(text, stretch)
    start = max((one.end() for one in _SENTENCE_BREAK.finditer(text, line.start, stretch.start)), default=line.start)
    end = _SENTENCE_BREAK.search(text, stretch.stop, line.stop)
    return Stretch(start, end.start() if end else line.stop)
