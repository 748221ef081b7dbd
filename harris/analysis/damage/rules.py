"""The one table of rules, which turns the facts about an edit (facts.py) into likely, possible or nothing.

The first rule that matches decides. An alert is the answer `likely` at the moment of saving, when `it.later` knows
nothing yet. benchmarks/rules.py shows what each rule buys, and a test compares docs/findings.md with this table.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from harris.analysis.damage.facts import Facts
from harris.records.queue import MARKED_RULE

Verdict = Literal["likely", "possible", "nothing"]
LIKELY: Verdict = "likely"
POSSIBLE: Verdict = "possible"
NOTHING: Verdict = "nothing"

# The scores that the rules ask for. On a quiet page even plain vandalism scores low, so most rules ask for none.
RAISED, DOUBTFUL, HIGH, SURE, NEAR_CERTAIN = 0.15, 0.25, 0.4, 0.48, 0.9
# Where a finding stands in the queue, among those of the same confidence.
FIRST, MIDDLE, LAST = 2, 1, 0

SAME_VANDAL_RULE = "same-vandal"  # The monitor asks for its findings by name.
BLATANT = ("keys", "repetition", "chatter", "shouting")


class Rule(NamedTuple):
    """One row of the table: if `matches` holds for the facts, and no earlier rule's does, this is the verdict."""

    name: str
    verdict: Verdict
    sentence: str
    matches: Callable[[Facts], object]
    place: int = MIDDLE


RULES = [
    Rule(SAME_VANDAL_RULE, POSSIBLE, "Its editor did damage elsewhere in those days, or was blocked.",
         lambda it: it.suspect and not it.later.is_repaired),
    Rule("taken-back", NOTHING, "Its own editor undid it within an hour.",
         lambda it: it.later.is_taken_back),
    Rule("put-back", NOTHING, "It was reverted by mistake, and another account put it back.",
         lambda it: it.later.is_put_back),
    Rule("repair", NOTHING, "It put back an earlier text, or took out earlier damage and little else.",
         lambda it: it.is_repair or (it.later.removed_damage and not it.graffiti and not it.later.revert)),
    Rule("unexplained-blanking", LIKELY, "A regular editor emptied the page, and left no reason, notice or redirect.",
         lambda it: it.editor.is_regular and it.removal and it.removal.is_blanking
         and not (it.is_explained or it.removal.leaves_markup or it.is_old)),
    Rule("regular-editor", NOTHING, "A regular editor made it: a removal, or with a reason or no sure score.",
         lambda it: it.editor.is_regular and (it.is_explained or it.score < SURE or it.removal)),
    Rule("personal-details", LIKELY, "A newcomer left a phone number or an e-mail address in the prose.",
         lambda it: it.has_contact, FIRST),
    Rule("abuse", LIKELY, "A newcomer wrote insults or obscenity.",
         lambda it: it.graffiti == "abuse" and not it.is_hidden, FIRST),
    Rule("reverted-as-vandalism", LIKELY, "Another editor undid it, and called it vandalism.",
         lambda it: it.later.revert == "vandalism"),
    Rule("reverted", LIKELY, "Another editor undid a removal, flood, link, graffiti, spike or high-scoring edit.",
         lambda it: it.later.revert == "unexplained"
         and (it.removal or it.reshaping or it.graffiti or it.links or it.score >= HIGH or it.later.was_spike)),
    Rule("hidden-edit", POSSIBLE, "An edit whose text the wiki hides left graffiti or a removal behind.",
         lambda it: it.is_hidden and (it.graffiti or it.removal)),
    Rule("hidden-links", LIKELY, "A newcomer added links that readers cannot see.",
         lambda it: it.links and it.links.are_hidden),
    Rule("noise", LIKELY, "A newcomer flooded the page with signs, digits or one string over and over.",
         lambda it: it.reshaping == "noise"),
    Rule("became-regular", NOTHING, "Its editor has since become a regular editor.",
         lambda it: it.later.editor_became_regular),
    Rule("built-on", NOTHING, "The new page has since become an article, with its first words kept.",
         lambda it: it.new_page and it.later.is_built_on),
    Rule("advertisement", LIKELY, "A newcomer made a page of sales talk.",
         lambda it: it.new_page and it.new_page.sales_words + bool(it.links) >= (6 if it.new_page.is_formatted else 3)),
    Rule("link-page", LIKELY, "A newcomer's unformatted page has a labelled link, no reason, and ignores its title.",
         lambda it: it.new_page and it.links and it.links.have_labels
         and not (it.new_page.is_formatted or it.new_page.names_title or it.is_explained)),
    Rule("scribbled-page", LIKELY, "A newcomer made an unformatted page of random keys, chatter or shouting.",
         lambda it: it.new_page and not it.new_page.is_formatted and it.graffiti in BLATANT),
    Rule("foreign-page", LIKELY, "A newcomer made an unformatted page in another language.",
         lambda it: it.new_page and not it.new_page.is_formatted and it.new_page.is_foreign),
    Rule("own-page", LIKELY, "A newcomer made an unformatted page about themselves.",
         lambda it: it.new_page and not it.new_page.is_formatted and it.new_page.is_about_author),
    Rule("near-empty-page", LIKELY, "A newcomer made an unformatted page of at most four words.",
         lambda it: it.new_page and not it.new_page.is_formatted and it.new_page.words <= 4
         and it.new_page.has_prose and not (it.new_page.is_tidy and it.new_page.names_title), LAST),
    Rule("shapeless-page", POSSIBLE, "A logged-out editor made an unformatted page, not written as an article.",
         lambda it: it.new_page and not it.new_page.is_formatted
         and not (it.new_page.is_tidy and it.new_page.names_title) and it.new_page.has_prose
         and it.editor.is_logged_out, LAST),
    Rule("other-new-page", NOTHING, "Any other new page.",
         lambda it: it.new_page),
    Rule("swapped-link", LIKELY, "A newcomer pointed an existing link at another site, and gave no reason.",
         lambda it: it.links and it.links.replace_others and not it.links.are_cited and it.is_silent and not it.is_old),
    Rule("link-spam", LIKELY, "A newcomer added links that sell something, or a list of links on other subjects.",
         lambda it: it.links and (it.links.sales_words >= 2 + it.links.are_cited
         or (it.links.stand_alone and it.links.are_off_topic and it.links.number >= 3
             and (it.score >= RAISED or not it.is_explained)))),
    Rule("spam-probe", LIKELY, "A newcomer put one meaningless word at the top of the page, as spam programs do.",
         lambda it: it.graffiti == "probe"),
    Rule("graffiti", LIKELY, "A newcomer added clear random keys, repetition, chatter or shouting.",
         lambda it: it.graffiti in BLATANT),
    Rule("merged", NOTHING, "The page is now a redirect, made by a regular editor or by an account with a reason.",
         lambda it: it.removal and it.later.is_merged),
    Rule("redirected", NOTHING, "It left a redirect, and is old, the author's own, or an account's with a low score.",
         lambda it: it.removal and it.removal.leaves_redirect
         and (it.is_old or it.is_own_text or (it.score < RAISED and not it.editor.is_logged_out))),
    Rule("foreign-text-removed", NOTHING, "What was removed was in another language.",
         lambda it: it.removal and not it.later.is_repaired and it.later.removed_foreign_text),
    Rule("old-trim", NOTHING, "An old removal was of under 40 words, or the page has regrown or had four editors.",
         lambda it: it.removal and it.is_old
         and (it.later.has_regrown or it.later.other_editors >= 4
              or (it.removal.words < 40 and not it.removal.is_blanking))),
    Rule("old-clean-up", NOTHING, "An old removal was a rewrite; or has no high score, and an account or a reason.",
         lambda it: it.removal and it.is_old and not it.removal.is_blanking
         and (it.removal.is_rewrite or (it.score < HIGH and (it.is_explained or not it.editor.is_logged_out)))),
    Rule("old-removal", POSSIBLE, "An old removal has no high score, and another editor has left it so.",
         lambda it: it.removal and it.score < HIGH and not it.is_explained and it.is_old and it.later.other_editors),
    Rule("blanking", LIKELY, "A newcomer emptied the page, at once or step by step.",
         lambda it: it.removal and (it.removal.is_blanking or it.removal.is_gradual)),
    Rule("silent-removal", LIKELY, "A newcomer removed content, or put plain text in its place, and gave no reason.",
         lambda it: it.removal and it.is_silent and not (it.removal.is_rewrite and it.removal.leaves_markup)
         and (it.score >= RAISED
              or (it.editor.is_logged_out and not it.removal.is_passage and not it.removal.is_rewrite))),
    Rule("broken-page", LIKELY, "A newcomer broke the page's markup or swamped it, and gave no reason.",
         lambda it: it.reshaping in ("markup", "swamping") and it.is_silent and not it.is_old
         and (it.editor.is_logged_out or it.score >= RAISED)),
    Rule("high-score-harm", LIKELY, "A newcomer removed something or upset the layout, and the score is high.",
         lambda it: (it.removal or it.reshaping) and it.score >= HIGH),
    Rule("doubtful-words", LIKELY, "A newcomer added words that may be graffiti, and the score is doubtful.",
         lambda it: it.graffiti not in (None, "stray words") and it.score >= DOUBTFUL and not it.is_own_text),
    Rule("outlived", NOTHING, "It has stood for a year, and four others have worked on the text since.",
         lambda it: it.is_old and it.later.other_editors >= 4),
    Rule("lone-link", POSSIBLE, "A newcomer added little but a link to a new host, and the score is doubtful.",
         lambda it: it.links and it.links.stand_alone and not it.links.are_cited and it.score >= DOUBTFUL),
    Rule("high-score", LIKELY, "The score is sure (0.9 for whole sentences), and the edit is not old.",
         lambda it: it.score >= (NEAR_CERTAIN if it.addition and it.addition.is_sentence else SURE)
         and not (it.is_own_text or it.links or it.is_old)),
    Rule("odd-words", POSSIBLE, "A newcomer added another language, or what may be graffiti, with a raised score.",
         lambda it: it.graffiti and not it.is_own_text and (it.score >= RAISED or it.graffiti == "language")),
    Rule("plain-words", POSSIBLE, "A newcomer added a scrap of plain text with no reason, and a score from 0.3.",
         lambda it: it.addition and it.addition.is_plain and not it.addition.is_sentence
         and it.is_silent and it.score >= 0.3),
]  # fmt: skip
NO_RULE = Rule("", NOTHING, "No rule sees damage in it.", lambda it: True)


def first_match(facts: Facts, rules: Sequence[Rule] = RULES) -> Rule:
    """The rule that decides on these facts."""
    for rule in rules:
        if rule.matches(facts):
            return rule
    return NO_RULE


def sentence_of(name: str | None) -> str:
    """What the rule with this name says, for a reviewer. It is empty for a name that is not in the table."""
    if name == MARKED_RULE:
        return "No rule saw damage in it, but a reviewer did."
    return next((rule.sentence for rule in RULES if rule.name == name), "")
