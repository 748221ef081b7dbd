"""The e-mail addresses and phone numbers that an edit put into a page's prose."""

import re
from itertools import pairwise

from harris.analysis.edits.change import changed_lines
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.visible_line import VisibleLine
from harris.text.contacts import contacts_in, has_signs_of_contact

_TEMPLATE_CALL = re.compile(r"\{\{[^{}]{0,500}\}\}")


def new_contacts(edits: EditReader, before: int | None, at: int) -> frozenset[str]:
    """The e-mail addresses and phone numbers that the revision at index `at` shows, and the one at `before` lacked.

    Those in a template, a table or a caption are an office's or a photographer's, and are left out.
    """
    old, new = edits.pages(before, at)
    come = [line for line in changed_lines(old, new)[1].values() if line.wikitext]
    # The dates and codes of citations make wikitext slow to search, so only lines that show a sign of one are searched.
    # The line above may say that a number is a phone's.
    pairs = pairwise([VisibleLine(""), *come])
    texts = (f"{above.wikitext}\n{line.wikitext}" for above, line in pairs if has_signs_of_contact(line.text))
    if not (found := {contact for text in texts for contact in contacts_in(text)}):
        return frozenset()
    added = "\n".join(edits.compare(before, at).lines_added)
    prose = (line for line in new.lines if not (line.parameters or line.wikitext.lstrip().startswith(("|", "!"))))
    shown = "\n".join(line.text for line in prose if not (line.embeds and line.wikitext.rstrip().endswith("]]")))
    elsewhere = "\n".join(line.wikitext for line in old.lines) + " ".join(_TEMPLATE_CALL.findall(added))
    return frozenset(one for one in found if one in added and one in shown and one not in elsewhere)
