"""Undoing an edit in a page that has changed since."""

import random
from contextlib import suppress

import pytest

from harris.records.dialect import Dialect
from harris.repair.errors import UnsafeRepairError
from harris.repair.undo import undo
from tests.repair.support import DIET, FOOTER, LEAD, RANGE, WHOLE, text

KEYWORDS = Dialect().keywords
SCRAWL = "Kevin smels of old cheese lol"
SCRAWLED = WHOLE.replace("crabs.", f"crabs. {SCRAWL}")
WITHOUT_DIET = text(LEAD, RANGE, FOOTER)
MORE = "Pups are born blind, and learn to swim at ten weeks."
LINKS = "\n[[de:Otter]]\n[[fr:Loutre]]"

# Each case is the page after the damage, the page now, and the right repair. Before the damage it was WHOLE.
CASES = {
    "later work in the same line": (
        SCRAWLED,
        SCRAWLED.replace("frogs", "[[frog]]s"),
        WHOLE.replace("frogs", "[[frog]]s"),
    ),
    "graffiti that a bot respelt": (SCRAWLED, SCRAWLED.replace("smels", "smells"), WHOLE),
    "graffiti that was given a link": (SCRAWLED, SCRAWLED.replace("cheese", "[[cheese]]"), WHOLE),
    "a word that was made a link": (
        WHOLE.replace("fish,", "poop fish,"),
        WHOLE.replace("fish,", "[[poop]] fish,"),
        WHOLE,
    ),
    "graffiti in a section that was moved": (
        SCRAWLED,
        text(LEAD, RANGE, DIET.replace("crabs.", f"crabs. {SCRAWL}"), FOOTER),
        text(LEAD, RANGE, DIET, FOOTER),
    ),
    "a sentence that follows the graffiti": (
        text(LEAD, SCRAWL, DIET, RANGE, FOOTER),
        text(LEAD, f"{SCRAWL} {MORE}", DIET, RANGE, FOOTER),
        text(LEAD, MORE, DIET, RANGE, FOOTER),
    ),
    "a short sentence between two of the vandal's": (
        WHOLE.replace("crabs.", "crabs. Kevin is an idiot. He smells."),
        WHOLE.replace("crabs.", "crabs. Kevin is an idiot. Eels are favourites. He smells."),
        WHOLE.replace("crabs.", "crabs. Eels are favourites."),
    ),
    "replaced words": (
        WHOLE.replace("fish, frogs", "pizza"),
        WHOLE.replace("fish, frogs", "pizza").replace("each day.", f"each day. {MORE}"),
        WHOLE.replace("each day.", f"each day. {MORE}"),
    ),
    "graffiti that was deleted without the lost words coming back": (
        WHOLE.replace("fish, frogs and crabs", "pizza all night long"),
        WHOLE.replace("fish, frogs and crabs", ""),
        WHOLE,
    ),
    "a section, after what was added to the one above": (
        WITHOUT_DIET,
        text(LEAD, MORE, RANGE, FOOTER),
        text(LEAD, MORE, DIET, RANGE, FOOTER),
    ),
    "a blanked page that was given new categories": (
        "",
        "[[Category:Otters]]",
        text(LEAD, DIET, RANGE, "[[Category:Otters]]"),
    ),
}


@pytest.mark.parametrize(("after", "now", "repaired"), CASES.values(), ids=CASES)
def test_the_damage_goes_and_later_work_stays(after, now, repaired):
    assert undo(WHOLE, after, now, KEYWORDS) == repaired


def test_a_sentence_that_replaced_the_graffiti_keeps_its_full_stop():
    after = WHOLE.replace("crabs.", "crabs. Kevin is a stupid idiot.")
    now = WHOLE.replace("crabs.", "crabs. Some also take young birds.")
    assert undo(WHOLE, after, now, KEYWORDS) == now


def test_what_is_back_already_or_has_gone_out_of_use_is_not_put_back():
    before, after = text(LEAD, DIET, f"{MORE}\n{FOOTER}{LINKS}\n[[es:Nutria]]"), text(LEAD, "[[es:Nutria]]")
    assert undo(before, after, f"{LEAD} {MORE}", KEYWORDS) == text(f"{LEAD} {MORE}", DIET, FOOTER)


@pytest.mark.parametrize(
    ("after", "now", "why"),
    [
        (WITHOUT_DIET, "#REDIRECT [[Mustelid]]", "redirect"),
        (WITHOUT_DIET, text(LEAD, RANGE, f"== Diet ==\n{MORE}", FOOTER), "written anew"),
        (WHOLE.replace("fish, frogs and crabs", "pizza"), WHOLE.replace("fish, frogs and crabs", "eels"), "rewritten"),
        (SCRAWLED, SCRAWLED.replace("of old", "of the river in which it was first found, and of old"), "worked on"),
    ],
)
def test_a_repair_that_would_harm_later_work_is_refused(after, now, why):
    with pytest.raises(UnsafeRepairError, match=why):
        undo(WHOLE, after, now, KEYWORDS)


def test_a_heading_that_comes_back_has_its_line_to_itself():
    after = WHOLE.replace("== Range ==", "Kevin is a stupid idiot.")
    now = after.replace("idiot.", f"idiot. {MORE}")
    assert undo(WHOLE, after, now, KEYWORDS) == WHOLE.replace("== Range ==", f"== Range ==\n{MORE}")


def test_on_random_histories_it_gives_the_page_that_would_have_been_without_the_vandal():
    """Each sentence is a numbered thing, so the right answer is known by playing the honest edits alone."""
    generator, exact = random.Random(0), 0

    def sentence():
        return " ".join(f"w{generator.randrange(10**6)}" for _ in range(generator.randint(4, 9))) + "."

    for _ in range(200):
        # A sentence is a list of its four versions: before the damage, after it, now, and repaired.
        lines = [[[sentence()] * 4 for _ in range(generator.randint(1, 4))] for _ in range(generator.randint(4, 9))]
        for _ in range(generator.randint(1, 2)):
            line, graffiti = generator.choice(lines), generator.choice([None, sentence()])
            for one in line if generator.random() < 0.3 and not graffiti else [generator.choice(line)]:
                one[1] = one[2] = graffiti
        for _ in range(generator.randint(1, 4)):
            new, line = [None, None, *[sentence()] * 2], generator.choice(lines)
            if generator.random() < 0.5 or not all(one[0] == one[1] for one in line):
                lines.insert(generator.randint(0, len(lines)), [new])
            else:
                line.insert(generator.randint(0, len(line)), new)
        before, after, now, expected = (
            "\n\n".join(filter(None, (" ".join(filter(None, (one[at] for one in line))) for line in lines)))
            for at in range(4)
        )
        with suppress(UnsafeRepairError):
            repaired = undo(before, after, now, KEYWORDS)
            assert sorted(repaired.split()) == sorted(expected.split())
            exact += repaired == expected
    assert exact > 170  # Where a new paragraph stands in the very place of a lost one, either may come first.
