"""Puts a finding into words: what happened, quoting the page."""

from collections.abc import Sequence
from typing import NamedTuple

from harris.analysis.damage.facts import Act
from harris.analysis.damage.harm import HarmFinder, sections_sentence
from harris.analysis.damage.new_pages import prose_of
from harris.analysis.damage.quotations import lost_wikitext, missing_passages, quote_added, quote_lost, shows
from harris.analysis.damage.thresholds import NORMAL
from harris.analysis.edits.page import VisiblePage
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.words import excerpt
from harris.records.history import History
from harris.text.contacts import contacts_in, without_contacts
from harris.text.hosts import hosts_in
from harris.text.plaintext import counted, listed

_QUOTED_WORDS = 10
_NAMED_HOSTS = 3
_FIRST_LINES = 9  # A page is quoted by the first of these that is not very short.


class Account(NamedTuple):
    """What a finding's edits did."""

    what: str
    words: str | None = None  # The words that `what` quotes, or the hosts that it names, separated by spaces.
    lost_wikitext: str | None = None
    only_removes: bool = False  # No detector saw anything in the edit, and it took out words without adding any.


class Describer:
    """Describes the acts of one history. Revisions are given by their index."""

    def __init__(self, history: History, edits: EditReader) -> None:
        self._history, self._edits = history, edits

    def account(self, acts: Sequence[Act], now: int | None) -> Account:
        """Describe a finding's acts, the most telling first. For one that stands, `now` is the last revision."""
        main, removals = acts[0], sorted((one for one in acts if one.facts.removal), key=lambda one: one.edits)
        removal = self._removal(removals, now) if removals else None
        written = next(
            (self._written(one, now) for one in acts if not one.facts.removal and (one is main or one.passage)), None
        )
        first, second = (removal, written) if main.facts.removal else (written, removal)
        first = first or Account(main.what)
        if main.kind == "personal":
            return Account(first.what, None, removal and removal.lost_wikitext)
        what = f"{first.what}. {second.what}" if second else first.what
        return Account(without_contacts(what), first.words, removal and removal.lost_wikitext, first.only_removes)

    def _removal(self, acts: list[Act], now: int | None) -> Account:
        [act, *others] = acts
        if (
            now is None
            and not others
            and act.before is not None
            and all(map(self._edits.is_readable, (act.before, act.at)))
        ):
            # Nothing has to be compared with today's page, so the edit's own record will do.
            removed = self._edits.compare(act.before, act.at).removed.passages
            went = _discreet(excerpt(max(removed, key=len, default=""), _QUOTED_WORDS)) or None
            return Account(act.what + f" (“{went}”)" * bool(went), went)
        edits, finder = self._edits, HarmFinder(self._history, self._edits, NORMAL)
        whole = next((one for one in reversed(acts) if one.kind in ("blanking", "emptying")), None)
        what, count, sections, quote, texts = (whole or acts[0]).what, 0, [], None, []
        # One act may hold the others, as an emptying holds its steps.
        spans = {(one.before, one.at) for one in acts if one.before is not None}
        spans -= {
            inner
            for inner in spans
            for outer in spans
            if outer != inner and outer[0] <= inner[0] < inner[1] <= outer[1]
        }
        for before, at in sorted(span for span in spans if all(map(edits.is_readable, span))):
            old, new, *today = edits.pages(before, at, *[now] * (now is not None))
            page = today[0] if today else None
            passages = missing_passages(old, new, page)
            count, quote = count + sum(one.word_count for one in passages), quote or quote_lost(old, passages, page)
            titles = {"", *(one.title for one in old.sections if any(lost.line in one.body for lost in passages))}
            sections += [one for one in finder.lost_sections(edits.compare(before, at)) if one.title in titles]
            texts += [lost_wikitext(old, new, page)] if page else []
            if page and len(passages) < len(missing_passages(old, new, None)):
                whole = None
                what = f"Some of what was removed is still missing: {counted(count, 'word')}"
        if not whole and (len(acts) > 1 or what != acts[0].what) and any(one.title for one in sections):
            what = f"{sections_sentence(list(dict.fromkeys(sections)))}: {counted(count, 'word')}"
        quote = _discreet(quote)
        return Account(what + f" (“{quote}”)" * bool(quote), quote, "\n\n".join(filter(None, texts)) or None)

    def _written(self, act: Act, now: int | None) -> Account:
        facts, page = act.facts, None if now is None else self._edits.page(now)
        what = act.what.replace("The edit added", "Added").replace("The edit pointed", "Pointed")
        if facts.has_contact or facts.is_hidden:
            return Account(what)
        if facts.new_page:
            text = prose_of(page or self._edits.page(act.at)) if self._edits.is_readable(act.at) else ""
            lines = text.split("\n")[:_FIRST_LINES]
            quote = quote_added(act.passage, act.telltales, page) if facts.graffiti == "abuse" else None
            quote = None if contacts_in(text) else quote or quote_added(max(lines, key=lambda one: min(len(one), 40)))
            hosts = self._hosts(act, now) if facts.links and facts.links.sales_words else []
            what = what.replace("A new page", "The page") + f", and links to {_named(hosts)}" * bool(hosts)
            return Account(what + f": “{quote}”" * bool(quote), quote)
        if facts.links:
            hosts = self._hosts(act, now)
            return Account(f"{what}: {_named(hosts)}", " ".join(hosts))
        if facts.graffiti:
            quote = None if contacts_in(act.passage) else quote_added(act.passage, act.telltales, page)
            return Account(what + f": “{quote}”" * bool(quote), quote)
        return self._any_change(act, page)

    def _hosts(self, act: Act, now: int | None) -> list[str]:
        hosts = act.facts.links.hosts if act.facts.links else ()
        standing = hosts if now is None else hosts_in(self._edits.wikitext(now))
        return [host for host in hosts if host in standing]

    def _any_change(self, act: Act, now: VisiblePage | None) -> Account:
        """An edit in which no detector saw anything, though its score, its reverter or a reviewer did."""
        edits = self._edits
        if not edits.is_readable(act.at) or not (act.before is None or edits.is_readable(act.before)):
            return Account("Made a change that Harris cannot read")
        change = edits.compare(act.before, act.at)
        added, removed = (max(side.passages, key=len, default="") for side in (change.added, change.removed))
        if act.facts.reshaping:
            added, removed = added * (act.facts.reshaping == "flood"), ""
        came = None if contacts_in(added) else quote_added(excerpt(added, _QUOTED_WORDS), act.telltales, now)
        went = None if contacts_in(removed) else excerpt(removed, _QUOTED_WORDS)
        went = None if went and now and shows(now, went) else went
        if act.facts.reshaping:
            return Account(act.what + f" (“{came}”)" * bool(came), came)
        if came:
            return Account(f"Replaced “{went}” with “{came}”" if went else f"Added “{came}”", came)
        if went:
            return Account(f"Removed “{went}”", went, only_removes=True)
        return Account("Changed some words" if added or removed else "Changed the page's markup")


def _discreet(quote: str | None) -> str | None:
    return None if quote and contacts_in(quote) else quote


def _named(hosts: Sequence[str]) -> str:
    more = len(hosts) - _NAMED_HOSTS
    return listed([*hosts[:_NAMED_HOSTS], *[f"{more:,} more"] * (more > 0)])
