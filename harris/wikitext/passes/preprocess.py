"""Comments, extension tags and template calls: what MediaWiki takes out before it looks at any other markup."""

import html
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from harris.wikitext.passes.nesting import cut_calls
from harris.wikitext.sentinels import EXTENSION, without_reserved

TEMPLATE_CLOSER = "}}"
CLOSED_BY_THE_END = ("-->", "includeonly")  # of the page
EXTENSION_NUMBER = re.compile(f"{EXTENSION}(\\d+){EXTENSION}")

_TRANSPARENT = re.compile(r"</?(?:noinclude|onlyinclude)\s*>", re.I)
_REST_OF_LINE = re.compile(r"[ \t]*+\n")
_ATTRIBUTE = re.compile(r"""([^\s=/]++)\s*+(?:=\s*+(?:"([^"]*+)"?|'([^']*+)'?|(\S*+)))?""")
_ATTRIBUTE_NAME = re.compile(r"[\w:][\w:.-]*")
_ENTITY = re.compile(r"&#?\w{1,32};")
_NESTING_TAGS = {name: re.compile(rf"<(/?){name}(?:\s[^<>]*+)?(?<!/)>", re.I) for name in ("ref", "svg")}
_DEEPEST_NESTING = 8


class ExtensionTag(NamedTuple):
    """An extension tag as it is written, such as `<ref name=a>text</ref>`."""

    name: str
    attributes: str
    content: str | None  # None for <name/>
    from_template: bool = False  # so it may hold footnotes of its own

    def source(self) -> str:
        """The tag as wikitext."""
        end = "/>" if self.content is None else f">{self.content}</{self.name}>"
        return f"<{self.name}{self.attributes}{end}"

    def options(self) -> dict[str, str]:
        """The tag's attributes, by their names in lower case."""
        found = _ATTRIBUTE.findall(self.attributes)
        return {name.lower(): _decoded("".join(values)) for name, *values in found if _ATTRIBUTE_NAME.fullmatch(name)}


def _decoded(value: str) -> str:
    """An attribute's value as a tag gets it. `{{#tag:}}` writes its apostrophes and brackets as entities."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), " ".join(value.split()))


@dataclass(eq=False, slots=True)
class Preprocessed:
    """A text without its comments, cut at its template calls, with its extension tags taken out."""

    pieces: list[str]  # text and calls by turns; each extension's number stands between EXTENSION sentinels
    extensions: list[ExtensionTag]
    missing_closers: frozenset[str]  # what would close the markup that is still open: "-->", "}}" or a tag's name

    def __len__(self) -> int:
        """Roughly how many characters of memory it takes."""
        return sum(map(len, self.pieces)) + sum([len(tag.content or "") + 100 for tag in self.extensions])


@lru_cache(maxsize=64)
def closer_pattern(name: str) -> re.Pattern[str]:
    """The regular expression that matches this tag's end tag. For the name `-->`, it matches a comment's end."""
    return re.compile("-->" if name == "-->" else rf"</{re.escape(name)}\s*>", re.I)


def _opening_pattern(tags: Collection[str]) -> re.Pattern[str]:
    names = "|".join(map(re.escape, sorted({*tags, "includeonly"})))
    return re.compile(rf"<(?:!--|({names})(?=[\s>]|/>))", re.I | re.ASCII)


class Preprocessor:
    """Takes the comments and extension tags out of a text, and finds its template calls."""

    def __init__(self, tags: Collection[str], template_tags: Collection[str] = ()) -> None:
        """`template_tags` are taken out only of what a template gave. On the page itself they are text."""
        self._opening, self.opening_in_template = _opening_pattern(tags), _opening_pattern({*tags, *template_tags})

    def __call__(self, source: str, *, from_template: bool = False) -> Preprocessed:
        extensions: list[ExtensionTag] = []
        text, missing_closers = self.strip_tags(without_reserved(source), extensions, from_template=from_template)
        pieces, unclosed = cut_calls(_TRANSPARENT.sub("", text) if "<" in text else text)
        return Preprocessed(
            pieces, extensions, frozenset(missing_closers | {TEMPLATE_CLOSER} if unclosed else missing_closers)
        )

    def strip_tags(self, text: str, extensions: list[ExtensionTag], *, from_template: bool) -> tuple[str, set[str]]:
        """Drop a wikitext's comments, and move its extension tags to `extensions`, leaving numbered markers. Returns
        the text, and the names of what was never closed.
        """
        pieces: list[str] = []
        unclosed: set[str] = set()  # once a search for a closer has failed, it is not made again
        done = position = 0
        tag_end = -1
        openings = self.opening_in_template if from_template else self._opening
        while opening := openings.search(text, position):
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
            elif name not in unclosed and (closer := closer_pattern(name).search(text, tag_end)):
                if from_template and name in _NESTING_TAGS:
                    closer = _outer_closer(text, _NESTING_TAGS[name], tag_end, closer)
                attributes, content, end = text[position:tag_end], text[tag_end + 1 : closer.start()], closer.end()
            elif name == "includeonly":
                return "".join([*pieces, text[done : opening.start()]]), unclosed | {name}
            else:
                unclosed.add(name)
                continue
            pieces += [text[done : opening.start()], f"{EXTENSION}{len(extensions)}{EXTENSION}"]
            extensions.append(ExtensionTag(name, attributes, content, from_template))
            done = position = end
        return "".join([*pieces, text[done:]]), unclosed


def _outer_closer(text: str, tags: re.Pattern[str], start: int, first: re.Match[str]) -> re.Match[str]:
    """Find the closer of a tag that holds its like: a picture, or a footnote made by `{{#tag:ref|…}}`."""
    depth = 1
    for tag in tags.finditer(text, start):
        depth += -1 if tag[1] else 1
        if not depth:
            return tag
        if depth > _DEEPEST_NESTING or tag.start() - first.start() > 20_000:
            break
    return first
