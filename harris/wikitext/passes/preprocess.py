"""Comments, extension tags and template calls: what MediaWiki takes out before it looks at any other markup."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from harris.wikitext.marks import HELD, without_reserved
from harris.wikitext.passes.nesting import cut_calls

TEMPLATE_CLOSER = "}}"
CLOSED_BY_THE_END = ("-->", "includeonly")  # of the page
HELD_NUMBER = re.compile(f"{HELD}(\\d+){HELD}")

_TRANSPARENT = re.compile(r"</?(?:noinclude|onlyinclude)\s*>", re.I)
_REST_OF_LINE = re.compile(r"[ \t]*+\n")
_ATTRIBUTE = re.compile(r"""([^\s=/]++)\s*+(?:=\s*+(?:"([^"]*+)"?|'([^']*+)'?|(\S*+)))?""")
_ATTRIBUTE_NAME = re.compile(r"[\w:][\w:.-]*")
_REF_TAG = re.compile(r"<(/?)ref(?:\s[^<>]*+)?(?<!/)>", re.I)
_DEEPEST_REF = 8


class Extension(NamedTuple):
    name: str
    attributes: str
    content: str | None  # None for <name/>
    from_template: bool = False  # so it may hold footnotes of its own

    def source(self) -> str:
        end = "/>" if self.content is None else f">{self.content}</{self.name}>"
        return f"<{self.name}{self.attributes}{end}"

    def options(self) -> dict[str, str]:
        found = _ATTRIBUTE.findall(self.attributes)
        return {name.lower(): "".join(values).strip() for name, *values in found if _ATTRIBUTE_NAME.fullmatch(name)}


class Preprocessed(NamedTuple):
    pieces: list[str]  # text and calls by turns; each extension's number stands between HELD marks
    extensions: list[Extension]
    awaited: frozenset[str]  # what would close the markup that is still open: "-->", "}}" or a tag's name


@lru_cache(maxsize=64)
def closing(name: str) -> re.Pattern[str]:
    return re.compile("-->" if name == "-->" else rf"</{re.escape(name)}\s*>", re.I)


class Preprocessor:
    def __init__(self, tags: Collection[str]) -> None:
        names = "|".join(map(re.escape, sorted({*tags, "includeonly"})))
        self.opening = re.compile(rf"<(?:!--|({names})(?=[\s>]|/>))", re.I | re.ASCII)

    def __call__(self, source: str, *, from_template: bool = False) -> Preprocessed:
        extensions: list[Extension] = []
        text, awaited = self.set_aside(without_reserved(source), extensions, from_template=from_template)
        pieces, unclosed = cut_calls(_TRANSPARENT.sub("", text) if "<" in text else text)
        return Preprocessed(pieces, extensions, frozenset(awaited | {TEMPLATE_CLOSER} if unclosed else awaited))

    def set_aside(self, text: str, extensions: list[Extension], *, from_template: bool) -> tuple[str, set[str]]:
        """The text without comments, its tags added to `extensions`; and the closers that it lacks."""
        pieces: list[str] = []
        unclosed: set[str] = set()  # once a search for a closer has failed, it is not made again
        done = position = 0
        tag_end = -1
        while opening := self.opening.search(text, position):
            position = opening.end()
            if not opening[1]:
                before, end = text[done : opening.start()], text.find("-->", position)
                if end < 0:
                    return "".join([*pieces, before]), unclosed | {"-->"}
                done = position = end + 3
                # A comment alone on its line takes the line with it.
                blank = not before.strip(" \t")
                starts_line = before.rstrip(" \t").endswith("\n") or (blank and pieces[-1:] == ["\n"])
                if starts_line and (rest := _REST_OF_LINE.match(text, done)):
                    pieces += [before.rstrip(" \t").removesuffix("\n"), "\n"] if "\n" in before else []
                    done = position = rest.end()
                else:
                    pieces.append(before)
                continue
            name = opening[1].lower()
            if tag_end < position:
                tag_end = text.find(">", position) % (len(text) + 1)
            if tag_end == len(text):
                continue
            if text[tag_end - 1] == "/":
                attributes, content, end = text[position : tag_end - 1], None, tag_end + 1
            elif name not in unclosed and (closer := closing(name).search(text, tag_end)):
                if from_template and name == "ref":
                    closer = _outer_closer(text, tag_end, closer)
                attributes, content, end = text[position:tag_end], text[tag_end + 1 : closer.start()], closer.end()
            elif name == "includeonly":
                return "".join([*pieces, text[done : opening.start()]]), unclosed | {name}
            else:
                unclosed.add(name)
                continue
            pieces += [text[done : opening.start()], f"{HELD}{len(extensions)}{HELD}"]
            extensions.append(Extension(name, attributes, content, from_template))
            done = position = end
        return "".join([*pieces, text[done:]]), unclosed


def _outer_closer(text: str, start: int, first: re.Match[str]) -> re.Match[str]:
    """`{{#tag:ref|…}}` puts footnotes inside footnotes, which no page can write out."""
    depth = 1
    for tag in _REF_TAG.finditer(text, start):
        depth += -1 if tag[1] else 1
        if not depth:
            return tag
        if depth > _DEEPEST_REF or tag.start() - first.start() > 20_000:
            break
    return first
