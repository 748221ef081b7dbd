"""Error messages in an expansion that the revision itself does not show.

Modules such as the one behind `{{sfn}}` check a call against the page's text. When a wiki expands a call, they get the
page's latest text, and so complain about an old revision's sound footnotes. An edit that replaces many such calls
would seem to remove all those messages at once.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator

_KNOWN = "harv-error"  # the class that Module:Footnotes and its copies give the message
_CHECKS_PER_CLASS = 3  # revisions
_START_TAG = re.compile(r"<([a-z]++)\s[^<>]*+>")
_CLASS = re.compile(r"""\sclass=["']([^"']*+)""")


class FalseErrorFilter:
    """Removes from expanded templates the error messages that come only from checking an old revision's call against
    the page's latest text. They are recognised by their CSS class.

    `html_of` gives the wiki's own HTML of the text with a key, or None. A class is taken to be of that kind once a text
    whose call has it does not show it.
    """

    def __init__(self, html_of: Callable[[str], str | None]) -> None:
        self._html_of = html_of
        self._false: set[str] = set()
        self._checked: defaultdict[str, set[str]] = defaultdict(set)  # the texts' keys, by class

    def check(self, expansion: str | None, holder: str) -> None:
        """Learn which error messages in an expanded template are false: those that the wiki's own HTML of the text
        `holder` lacks. Each CSS class is checked only a few times.
        """
        for kind in {kind for _, kind in _messages(expansion or "")}:
            checked = self._checked[kind]
            if not self._is_false(kind) and holder not in checked and len(checked) < _CHECKS_PER_CLASS:
                checked.add(holder)
                if (html := self._html_of(holder)) is not None and f'class="{kind}"' not in html:
                    self._false.add(kind)

    def clean(self, expansion: str | None) -> str | None:
        """Return an expanded template without the error messages that are known to be false."""
        if not expansion:
            return expansion
        kept, done = [], 0
        for tag, kind in _messages(expansion):
            if tag.start() >= done and self._is_false(kind):
                if not (end := _end_of_element(expansion, tag)):
                    break
                kept.append(expansion[done : tag.start()])
                done = end
        return "".join([*kept, expansion[done:]])

    def _is_false(self, kind: str) -> bool:
        return _KNOWN in kind or kind in self._false


def _messages(expansion: str) -> Iterator[tuple[re.Match[str], str]]:
    """Yield the start tag and the class of each error message, or maintenance message of a citation."""
    for tag in _START_TAG.finditer(expansion) if _is_about_errors(expansion) else ():
        if (found := _CLASS.search(tag[0])) and _is_about_errors(found[1]):
            yield tag, " ".join(found[1].split())


def _is_about_errors(text: str) -> bool:
    return "error" in text or "cs1-maint" in text


def _end_of_element(text: str, start_tag: re.Match[str]) -> int | None:
    depth = 1
    for tag in re.compile(rf"<(/?){start_tag[1]}\b[^<>]*+>").finditer(text, start_tag.end()):
        depth += -1 if tag[1] else 1
        if not depth:
            return tag.end()
    return None
