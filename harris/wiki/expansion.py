"""Asking a wiki to expand many template calls or extension tags in one request, so that none spoils the others."""

import hashlib
import html
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import lxml.html

from harris.wiki.api import Wiki
from harris.wiki.errors import Lagging, Unavailable, Unreachable, WikiError

MOST_CALLS = 400  # Wikipedia's citations then take about half of a parse's 2 MiB
MOST_TAGS = 50
_MOST_BYTES = 300_000  # percent-encoding may triple it, and many servers stop at 1 MB
_PARTS_AFTER_FAILURE = 8  # each failure has cost its retries, so the search is kept shallow
_PARTS_WHEN_TOO_EXPENSIVE = 3

# One request is one parse, with one page's limits. These are left in a call that met them.
_LIMIT_SIGNS = (
    "<!-- WARNING: template omitted",
    "<!-- WARNING: argument omitted",
    '<span class="error">Node-count limit exceeded',
    '<span class="error">Unstrip size limit exceeded',
)
_LUA_SIGNS = ("The time allocated for running scripts has expired", "not enough memory")
# What a page may set only once. A batch holds many versions of the page, so these complaints are not the call's.
_SET_TWICE = ("duplicate-defaultsort", "duplicate-displaytitle", "geodata-multiple-primary")
_MESSAGES = "".join(f"{{{{int:{name}|@|@}}}}\n" for name in ("scribunto-common-timeout", *_SET_TWICE))

BatchResult = dict[str, str | None]


class _TooExpensive(Exception):
    """A batch passed the limit on look-ups such as #ifexist, which then give wrong answers in silence."""


class Expander:
    """Asks a wiki's API to expand template calls and render extension tags, in batches, as if on one given page.

    Give one of the page's revisions, or templates take it for a preview and add their warnings to editors.
    """

    def __init__(self, wiki: Wiki, title: str, rev_id: int | None = None) -> None:
        self._client = wiki.client
        # Without `uselang`, messages come in the account's language, while Lua's errors come in the wiki's.
        self._page = {"title": title, "uselang": "content", **({"revid": rev_id} if rev_id else {})}

    def expand(self, calls: Sequence[str]) -> Iterator[BatchResult]:
        """Have the wiki expand template calls. Yields a dict for each request: each call's wikitext, or None."""
        return _ask_in_batches(self._expand, calls, MOST_CALLS)

    def render(self, sources: Sequence[str]) -> Iterator[BatchResult]:
        """Have the wiki render bits of wikitext. Yields a dict for each request: each bit's HTML, or None."""
        return _ask_in_batches(self._render, sources, MOST_TAGS)

    def html(self, wikitext: str) -> str:
        """Have the wiki render this wikitext as a whole page, and return the HTML."""
        options = {"disableeditsection": 1, "disabletoc": 1, "disablelimitreport": 1, "contentmodel": "wikitext"}
        reply = self._client.call("parse", text=wikitext, prop="text", parser="legacy", **self._page, **options)
        return str(reply["parse"]["text"]["*"])

    def existing_image(self) -> str:
        """Find the name of any image that exists on the wiki, since a missing one is rendered differently. The fallback
        is Example.jpg, which is on Commons.
        """
        reply = self._client.call("query", list="allimages", aiprop="mediatype", ailimit=50)
        files = reply.get("query", {}).get("allimages", [])
        return next((str(file["name"]) for file in files if file.get("mediatype") == "BITMAP"), "Example.jpg")

    def _expand(self, calls: Sequence[str]) -> list[str]:
        """The expansions as far as the first call that may be spoiled."""
        token = _token(calls)
        # It is a look-up, and says "infinity" unless the limit has been passed.
        look_up = [f"{{{{PROTECTIONEXPIRY:create|{token}{side}}}}}" for side in "ab"]
        parts = [_MESSAGES, look_up[0], *(call.replace("\x7f", "?") for call in calls), look_up[1]]
        # A separator that unclosed markup has swallowed comes back in capitals, if at all.
        text = "".join(f"{part}\n{{{{lc:{token.upper()}}}}}{number}\n" for number, part in enumerate(parts))
        reply = self._client.call("expandtemplates", text=text + "end", prop="wikitext", **self._page)
        pieces = re.split(rf"\n{token}(\d+)\n", reply["expandtemplates"].get("wikitext", ""))
        whole = next((at for at, number in enumerate(pieces[1::2]) if number != str(at)), len(pieces) // 2)
        if whole < 3:
            return []
        messages, first_look_up, *expansions = pieces[: 2 * whole : 2]
        if whole == len(parts) and expansions.pop() != first_look_up and len(calls) > 1:
            raise _TooExpensive
        out_of_time, *set_twice = (_longest_phrase(message) for message in messages.split("\n") if message)
        words = "|".join(re.escape(wording) for wording in set_twice)
        complaint = re.compile(rf'<span class="error">(?:(?!</?span).)*?(?:{words}).*?</span>')
        unspoiled = next((at for at, one in enumerate(expansions) if _met_a_limit(one, out_of_time)), len(expansions))
        return [complaint.sub("", expansion) for expansion in expansions[:unspoiled]]

    def _render(self, sources: Sequence[str]) -> list[str]:
        token = _token(sources)
        page = self.html("\n".join(f'<div class="{token}-{at}">{source}</div>' for at, source in enumerate(sources)))
        rendered = []
        for at, box in enumerate(lxml.html.fragment_fromstring(page, create_parent=True).xpath(_BOXES, token=token)):
            if box.get("class") != f"{token}-{at}" or box.xpath(_BOXES, token=token):
                break
            children = (lxml.html.tostring(child, encoding="unicode") for child in box)
            rendered.append(html.escape(box.text or "") + "".join(children))
        return rendered


_BOXES = ".//div[starts-with(@class, $token)]"


def _ask_in_batches(
    ask: Callable[[Sequence[str]], list[str]], questions: Sequence[str], most: int
) -> Iterator[BatchResult]:
    """Yield each request's results, and split a batch that fails. `ask` answers a batch as far as it can."""
    batches = deque(_batches(questions, most))
    while batches:
        batch = batches.popleft()
        try:
            answers = ask(batch)
        except _TooExpensive:
            batches.extendleft(reversed(_parts(batch, _PARTS_WHEN_TOO_EXPENSIVE)))
            continue
        except WikiError as error:
            if isinstance(error, Unreachable | Lagging) or (isinstance(error, Unavailable) and error.retry_after):
                raise
            ask(["x"])  # raises if the fault is the wiki's, and not the batch's
            if len(batch) > 1:
                batches.extendleft(reversed(_parts(batch, _PARTS_AFTER_FAILURE)))
                continue
            answers = []
        # The first that is spoiled may only have come too late. It is to blame once it has come first.
        found: BatchResult = dict(zip(batch, answers, strict=False)) or {batch[0]: None}
        if len(found) < len(batch):
            batches.appendleft(batch[len(found) :])
        yield found


def _batches(questions: Sequence[str], most: int) -> Iterator[Sequence[str]]:
    start = size = 0
    for at, question in enumerate(questions):
        length = len(question.encode(errors="replace"))
        if at - start == most or (at > start and size + length > _MOST_BYTES):
            yield questions[start:at]
            start, size = at, 0
        size += length
    if questions:
        yield questions[start:]


def _parts(batch: Sequence[str], count: int) -> list[Sequence[str]]:
    size = -(-len(batch) // count)
    return [batch[start : start + size] for start in range(0, len(batch), size)]


def _token(batch: Sequence[str]) -> str:
    """A word that is not in the batch, since no text holds its own digest."""
    return "harris" + hashlib.sha256("".join(batch).encode(errors="replace")).hexdigest()[:16] + "x"


def _longest_phrase(message: str) -> str:
    """The longest part of a message that no argument or markup interrupts."""
    parts: list[str] = re.split("@|<[^>]*>", message)
    return max(parts, key=len).strip() or message


def _met_a_limit(expansion: str, out_of_time: str) -> bool:
    if "scribunto-error" in expansion and any(sign in html.unescape(expansion) for sign in (out_of_time, *_LUA_SIGNS)):
        return True
    return any(sign in expansion for sign in _LIMIT_SIGNS)
