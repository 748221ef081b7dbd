"""Tells of many findings in one message: those that came and went in a catch-up, or a vandal's other edits."""

from collections.abc import Callable, Sequence

from harris.analysis.damage.rules import sentence_of
from harris.monitoring.context import CheckContext
from harris.monitoring.failures import CheckFailure, FailureScope
from harris.monitoring.notify.dispatcher import failure_subject
from harris.records.queue import QueueEntry
from harris.records.review import ReviewItem
from harris.report.alert_messages import Fits, Message, neutralise
from harris.store.wiki_watches import DigestItem, Topic, WikiWatchTables
from harris.text.plaintext import counted, printable

CATCH_UP: tuple[Topic, ...] = ("joined", "left")
SAME_VANDAL: tuple[Topic, ...] = ("same vandal",)

_TERMINAL = "terminal"
_MOST_NAMED = 10


def send_digest(context: CheckContext, site: str, topics: Sequence[Topic]) -> None:
    """Send one message on these topics to the terminal and to each receiver. One that fails gets it next time."""
    tables = WikiWatchTables(context.store.database, context.config.key)
    for receiver in [None, *context.receivers]:
        target = receiver.id if receiver else _TERMINAL
        items = [item for item in tables.digest_items() if item.topic in topics and target not in item.told.split()]
        digest = _Digest(context, site, items)
        if not digest.is_empty and not receiver:
            for line in filter(None, f"NOTE {digest.message(printable).body}".split("\n")):
                context.progress.say(line)
        elif not digest.is_empty and receiver:
            message, plain = digest.message(neutralise, receiver.fits), digest.message(neutralise, most=0)
            if cause := receiver.send(*message, urgent=digest.has_likely, plain=plain):
                problem = f"a message could not be sent to {receiver.name}: {cause}. The next check tries again."
                context.failures.add(CheckFailure(FailureScope.PART, failure_subject(receiver), problem))
                continue
        tables.save_digest_items(item._replace(told=f"{item.told} {target}") for item in items)
    everyone = {_TERMINAL, *(receiver.id for receiver in context.receivers)}
    tables.remove_digest_items(item for item in tables.digest_items() if everyone <= set(item.told.split()))


class _Digest:
    """The words for some waiting items. They come from the queue as it is now, and quote nothing but titles."""

    def __init__(self, context: CheckContext, site: str, items: Sequence[DigestItem]) -> None:
        self._config, self._left = context.config, sum(item.topic == "left" for item in items)
        self._is_catch_up = any(item.topic in CATCH_UP for item in items)
        entries = {
            entry.id: entry
            for item in items
            for entry in context.store.queue.with_edit(item.rev_id, site)[:1]
            if item.topic != "left" and entry.state == "standing"
        }
        self._entries = sorted(entries.values(), key=lambda one: (not _is_likely(one), -one.item.rank))
        self.is_empty, self.has_likely = not (entries or self._left), any(map(_is_likely, self._entries))

    def message(self, clean: Callable[[str], str], fits: Fits = lambda _: True, most: int = _MOST_NAMED) -> Message:
        """The message that names as many of the findings as fit. `clean` is applied to editors' text."""
        subject, opening = self._opening()
        blocks = [_describe(entry.item, clean) for entry in self._entries[:most]]
        while True:
            others = len(self._entries) - len(blocks)
            ending = [f"And {others:,} more, which `harris review` lists."] * bool(others and blocks)
            if fits(message := Message(subject, "\n\n".join([opening, *blocks, *ending]))) or not blocks:
                return message
            blocks.pop()

    def _opening(self) -> tuple[str, str]:
        name, found = self._config.name, len(self._entries)
        if not self._is_catch_up:
            edits = counted(sum(len(entry.item.rev_ids) for entry in self._entries), "other edit")
            who = "an editor who has" if len({one.item.user for one in self._entries}) == 1 else "editors who have"
            return f"Harris: {edits} to check", f"Check {edits} on {name}, by {who} done damage or been blocked."
        likely = sum(map(_is_likely, self._entries))
        joined = f"{counted(found, 'finding')} joined the queue{f' ({likely:,} likely)' * bool(found)}"
        return f"Harris: caught up with {name}", f"Caught up with {name}: {joined}, and {self._left:,} left it."


def _describe(item: ReviewItem, clean: Callable[[str], str]) -> str:
    words = f"{clean(item.title)}: {item.confidence} damage. {sentence_of(item.rule)}".strip()
    return f"{words}\n{item.diff_url}" if item.diff_url else words


def _is_likely(entry: QueueEntry) -> bool:
    return entry.item.confidence == "likely"
