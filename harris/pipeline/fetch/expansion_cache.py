"""A page's template calls and the wiki's answers to them: from the store, or asked for and then stored."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain

from harris.pipeline.fetch.context import FetchContext
from harris.records.clock import now
from harris.store.expansions import StoredExpansion
from harris.wiki.expansion import Expander
from harris.wikitext.renderer import MOST_CHARACTERS
from harris.wikitext.shapes import skeleton_of
from harris.wikitext.templates.calls import Asked, TemplateCalls

_MOST_ROUNDS = 6  # of calls that come back inside the footnotes of other calls
_WITNESSES_OF_A_TEMPLATE = 5
_NAME = re.compile(r"[{<]*\s*([^|:}>]*)")
_NUMBER = re.compile(r"\d+")


class TemplatesChanged(Exception):
    """The wiki now answers a stored question otherwise."""


class ExpansionCache:
    def __init__(self, asker: FetchContext, expander: Expander) -> None:
        self._asker, self._store, self._page = asker, asker.store, asker.page
        self._expander, self._questions = expander, TemplateCalls(asker.wiki.dialect)
        self._started_at = now()
        self._of_text: dict[str, list[Asked]] = {}
        self._holders: dict[str, str] = {}  # for each question, the key of a text that has it
        self._known: dict[str, StoredExpansion] = {}
        self._brought: dict[str, Asked] = {}  # the questions that came with an answer, where any did
        self._fresh: set[str] = set()  # asked in this run

    def read(self, keys: Sequence[str]) -> None:
        """Finds these texts' questions, and the stored answers. Give the oldest first: it is least likely to go."""
        unread = [key for key in keys if key not in self._of_text]
        if not unread:
            return
        with self._store.database.transaction(write=False):
            texts, bundle_of = self._store.texts.all_of(self._page.id), self._store.texts.bundle_of(self._page.id)
        for key in sorted(filter(texts.__contains__, unread), key=bundle_of.__getitem__):
            self._of_text[key] = self._questions.of(texts[key])
        holders: dict[Asked, str] = {}
        for key in reversed(unread):
            holders |= dict.fromkeys(self._of_text.get(key, []), key)
        order = {key: at for at, key in enumerate(unread)}
        for section, key in sorted(holders.items(), key=lambda item: order[item[1]]):
            self._meet(section, key)

    def of(self, keys: Iterable[str]) -> list[str]:
        """These texts' questions, each once, with those that their answers bring."""
        sections = dict.fromkeys(chain.from_iterable(self._of_text.get(key, []) for key in keys))
        found = dict.fromkeys(chain.from_iterable(sections))
        latest = list(found)
        for _ in range(_MOST_ROUNDS if self._brought else 0):
            brought = chain.from_iterable(self._brought[one] for one in latest if one in self._brought)
            latest = [question for question in brought if question not in found]
            found |= dict.fromkeys(latest)
        return list(found)

    def lacking(self, keys: Collection[str]) -> list[str]:
        """No more is asked about a text once it is known to be too large."""
        too_large = self.too_large(keys)
        wanted = self.of(key for key in keys if key not in too_large)
        return [question for question in wanted if question not in self._known]

    def too_large(self, keys: Iterable[str]) -> set[str]:
        """Those that their answers take past the renderer's limit: a short text can repeat a huge call."""

        @cache
        def length(questions: Asked, rounds: int) -> int:
            own = sum(len(self._known[one].text or "") for one in questions if one in self._known)
            brought = (self._brought[one] for one in questions if rounds and one in self._brought)
            return own + sum(length(more, rounds - 1) for more in brought)

        lengths = {key: sum(length(section, _MOST_ROUNDS) for section in self._of_text.get(key, [])) for key in keys}
        return {key for key, total in lengths.items() if total > MOST_CHARACTERS}

    def texts(self, keys: Iterable[str]) -> dict[str, str | None]:
        return {question: self._known[question].text for question in self.of(keys)}

    def differences(self, first: str, second: str) -> tuple[set[str], set[str]]:
        """The questions that only the first text has, and those that only the second has."""
        sections = [set(self._of_text.get(key, [])) for key in (first, second)]
        gone, come = (set(chain.from_iterable(sections[at] - sections[1 - at])) for at in (0, 1))
        return gone - come, come - gone

    def witnesses(self, groups: Iterable[Collection[str]]) -> list[str]:
        """Stored questions to ask again, so that each group's answers are known to be of one time."""
        chosen: dict[str, None] = {}
        counts: Counter[str] = Counter()
        for group in groups:
            if len({self._time_of(question) for question in group}) > 1:
                for question in sorted(filter(self.is_old, group), key=lambda one: (-len(one), one)):
                    name = _NAME.findall(question)[0].strip().lower()
                    if question not in chosen and counts[name] < _WITNESSES_OF_A_TEMPLATE:
                        chosen[question], counts[name] = None, counts[name] + 1
        return list(chosen)

    def is_old(self, question: str) -> bool:
        return question in self._known and question not in self._fresh

    def ask(self, questions: Sequence[str]) -> Iterator[dict[str, str | None]]:
        """Yields each request's answers, once they are stored. Nothing new is asked for after the deadline."""
        calls = [question for question in questions if question.startswith("{")]
        tags = [question for question in questions if not question.startswith("{")]
        rendered = (
            {tag: html and skeleton_of(html) for tag, html in batch.items()} for batch in self._expander.render(tags)
        )
        batches = chain(self._expander.expand(calls), rendered)
        while self._asker.in_time() and (batch := next(batches, None)):
            if any(self.is_old(one) and _gist(self._known[one].text) != _gist(text) for one, text in batch.items()):
                raise TemplatesChanged
            answers = {question: StoredExpansion(text, self._started_at) for question, text in batch.items()}
            self._store.expansions.add(self._page.id, answers, self._holders)
            self._fresh.update(answers)
            self._learn(answers)
            yield batch

    def forget(self) -> None:
        self._store.expansions.forget(self._page.id)
        self._known, self._brought, self._fresh = {}, {}, set()

    def _time_of(self, question: str) -> str | None:
        """None for this run."""
        return self._known[question].expanded_at if self.is_old(question) else None

    def _meet(self, questions: Iterable[str], holder: str) -> None:
        if new := [question for question in questions if question not in self._holders]:
            self._holders |= dict.fromkeys(new, holder)
            self._learn(self._store.expansions.look_up(self._page.id, new))

    def _learn(self, answers: dict[str, StoredExpansion]) -> None:
        self._known |= answers
        for question, answer in answers.items():
            if brought := tuple(self._questions.after(question, answer.text)):
                self._brought[question] = brought
                self._meet(brought, self._holders[question])


def _gist(answer: str | None) -> str | None:
    """Ages, dates and counters move by themselves, and make no element."""
    return answer and _NUMBER.sub("", answer)
