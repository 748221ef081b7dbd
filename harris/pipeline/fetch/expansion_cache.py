"""A page's snippets and their expansions: from the store, or asked of the wiki and then stored."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain

from harris.pipeline.fetch.context import FetchContext
from harris.pipeline.fetch.false_errors import FalseErrorFilter
from harris.records.clock import now
from harris.store.expansions import StoredExpansion
from harris.wiki.expansion import Expander
from harris.wikitext.renderer import MOST_CHARACTERS
from harris.wikitext.shapes import skeleton_of
from harris.wikitext.templates.calls import SnippetFinder, Snippets

_MOST_ROUNDS = 6  # of calls that come back inside the footnotes of other calls
_SPOT_CHECKS_PER_TEMPLATE = 5
_NAME = re.compile(r"[{<]*\s*([^|:}>]*)")
_CATEGORY_OR_NUMBER = re.compile(r"\d++|\[\[Category:[^\[\]]*+\]\]", re.I)
# The group holds the words that do matter: the name of a tag, and a link with a prefix, such as an image.
_WORDS = re.compile(r"(</?\w++|\[\[[^\[\]:|]{1,40}+:[^\[\]]*+)|\w(?:[\w ,.]|-(?![{-]))*+")


class TemplatesChanged(Exception):
    """Raised when the wiki expands a template call differently from the stored expansion of that call."""


class ExpansionCache:
    """Caches the wiki's expansions of one page's snippets: its template calls, and the tags that only the wiki can
    render. A text is named by its key, which is its SHA-1.
    """

    def __init__(self, context: FetchContext, expander: Expander, false_errors: FalseErrorFilter) -> None:
        self._context, self._store, self._page = context, context.store, context.page
        self._expander, self._snippets = expander, SnippetFinder(context.wiki.dialect)
        self._false_errors = false_errors
        self._started_at = now()
        self._of_text: dict[str, list[Snippets]] = {}
        self._holders: dict[str, str] = {}  # for each snippet, the key of a text that has it
        self._known: dict[str, StoredExpansion] = {}
        self._nested: dict[str, Snippets] = {}  # the snippets inside each expansion that has any
        self._fresh: set[str] = set()  # asked in this run

    def read(self, keys: Sequence[str]) -> None:
        """Find the template calls in the wikitexts with these keys, and load their stored expansions.

        Give the oldest text first. An expansion is erased with the text that first had it, if the wiki hides that text.
        """
        unread = [key for key in keys if key not in self._of_text]
        if not unread:
            return
        with self._store.database.transaction(write=False):
            texts, bundle_of = self._store.texts.all_of(self._page.id), self._store.texts.bundle_of(self._page.id)
        for key in sorted(filter(texts.__contains__, unread), key=bundle_of.__getitem__):
            self._of_text[key] = self._snippets.in_text(texts[key])
        holders: dict[Snippets, str] = {}
        for key in reversed(unread):
            holders |= dict.fromkeys(self._of_text.get(key, []), key)
        order = {key: at for at, key in enumerate(unread)}
        for section, key in sorted(holders.items(), key=lambda item: order[item[1]]):
            self._load(section, key)

    def snippets_in(self, keys: Iterable[str]) -> list[str]:
        """List the distinct template calls and tags in the wikitexts with these keys, nested ones included."""
        sections = dict.fromkeys(chain.from_iterable(self._of_text.get(key, []) for key in keys))
        found = dict.fromkeys(chain.from_iterable(sections))
        latest = list(found)
        for _ in range(_MOST_ROUNDS if self._nested else 0):
            nested = chain.from_iterable(self._nested[one] for one in latest if one in self._nested)
            latest = [snippet for snippet in nested if snippet not in found]
            found |= dict.fromkeys(latest)
        return list(found)

    def missing(self, keys: Collection[str]) -> list[str]:
        """List the template calls and tags in these wikitexts that are not yet expanded. Oversized texts are
        skipped.
        """
        too_large = self.too_large(keys)
        wanted = self.snippets_in(key for key in keys if key not in too_large)
        return [snippet for snippet in wanted if snippet not in self._known]

    def too_large(self, keys: Iterable[str]) -> set[str]:
        """Return the keys of those wikitexts that, once expanded, are over the renderer's size limit."""

        @cache
        def length(snippets: Snippets, rounds: int) -> int:
            own = sum(len(self._known[one].text or "") for one in snippets if one in self._known)
            nested = (self._nested[one] for one in snippets if rounds and one in self._nested)
            return own + sum(length(more, rounds - 1) for more in nested)

        lengths = {key: sum(length(section, _MOST_ROUNDS) for section in self._of_text.get(key, [])) for key in keys}
        return {key for key, total in lengths.items() if total > MOST_CHARACTERS}

    def texts(self, keys: Iterable[str]) -> dict[str, str | None]:
        """Map each template call and tag in these wikitexts to its expansion, or to None if the wiki gave none."""
        return {snippet: self._known[snippet].text for snippet in self.snippets_in(keys)}

    def differences(self, first: str, second: str) -> tuple[set[str], set[str]]:
        """Compare two wikitexts, given by key. Return two sets: the template calls and tags that only the first has,
        and those that only the second has.
        """
        sections = [set(self._of_text.get(key, [])) for key in (first, second)]
        gone, come = (set(chain.from_iterable(sections[at] - sections[1 - at])) for at in (0, 1))
        return gone - come, come - gone

    def spot_checks(self, groups: Iterable[Collection[str]]) -> list[str]:
        """Choose a few stored template calls to expand again, to detect a changed template. They are taken from each
        group whose calls were expanded at different times.
        """
        chosen: dict[str, None] = {}
        counts: Counter[str] = Counter()
        for group in groups:
            if len({self._time_of(snippet) for snippet in group}) > 1:
                for snippet in sorted(filter(self.is_stale, group), key=lambda one: (-len(one), one)):
                    name = _NAME.findall(snippet)[0].strip().lower()
                    if snippet not in chosen and counts[name] < _SPOT_CHECKS_PER_TEMPLATE:
                        chosen[snippet], counts[name] = None, counts[name] + 1
        return list(chosen)

    def is_stale(self, snippet: str) -> bool:
        """Whether a template call's expansion was stored by an earlier run, and has not been checked in this one."""
        return snippet in self._known and snippet not in self._fresh

    def ask(self, snippets: Sequence[str]) -> Iterator[dict[str, str | None]]:
        """Have the wiki expand these template calls and tags, until the deadline. Stores and yields each batch."""
        calls = [snippet for snippet in snippets if snippet.startswith("{")]
        tags = [snippet for snippet in snippets if not snippet.startswith("{")]
        rendered = (
            {tag: html and skeleton_of(html) for tag, html in batch.items()} for batch in self._expander.render(tags)
        )
        batches = chain(self._expander.expand(calls), rendered)
        while self._context.in_time() and (batch := next(batches, None)):
            for snippet, text in batch.items():
                self._false_errors.check(text, self._holders[snippet])
            batch = {snippet: self._false_errors.clean(text) for snippet, text in batch.items()}
            if any(
                self.is_stale(one) and _markup_of(self._known[one].text) != _markup_of(text)
                for one, text in batch.items()
            ):
                raise TemplatesChanged
            expansions = {snippet: StoredExpansion(text, self._started_at) for snippet, text in batch.items()}
            self._store.expansions.add(self._page.id, expansions, self._holders)
            self._fresh.update(expansions)
            self._remember(expansions)
            yield batch

    def forget(self) -> None:
        """Drop all of the page's expansions, and the trees made of them."""
        self._store.expansions.forget(self._page.id)
        self._known, self._nested, self._fresh = {}, {}, set()

    def _time_of(self, snippet: str) -> str | None:
        """When a snippet was expanded, or None if in this run."""
        return self._known[snippet].expanded_at if self.is_stale(snippet) else None

    def _load(self, snippets: Iterable[str], holder: str) -> None:
        if new := [snippet for snippet in snippets if snippet not in self._holders]:
            self._holders |= dict.fromkeys(new, holder)
            self._remember(self._store.expansions.look_up(self._page.id, new))

    def _remember(self, expansions: dict[str, StoredExpansion]) -> None:
        # An earlier release stored the false errors too.
        self._known |= {key: one._replace(text=self._false_errors.clean(one.text)) for key, one in expansions.items()}
        for snippet, expansion in expansions.items():
            if nested := tuple(self._snippets.in_expansion(snippet, expansion.text)):
                self._nested[snippet] = nested
                self._load(nested, self._holders[snippet])


def _markup_of(expansion: str | None) -> str | None:
    """An expansion without its words and categories, which make no element.

    They change with no change of a template: ages and counters by themselves, and a citation's dates with the page.
    """
    return expansion and _WORDS.sub(lambda found: found[1] or "x", _CATEGORY_OR_NUMBER.sub("", expansion))
