"""Comments, extension tags and templates: what MediaWiki takes out before it looks at any other markup."""

import re
from functools import lru_cache
from typing import NamedTuple

from mwparserfromhell.nodes import Argument, Template

from harris.wikitext.marks import HELD, plain, shielded
from harris.wikitext.nesting import BRACES, DEEPEST, parse_one, replace_outermost
from harris.wikitext.vocabulary import Vocabulary

TEMPLATE_CLOSER = "}}"

_STAND_IN = "[[:Template]]"
_LONGEST_PARSED = 100_000  # characters; what is longer is taken for a template unread
_OPENING = re.compile(r"<!--|<(nowiki|pre|ref|references|gallery|includeonly)(?=[\s>]|/>)", re.I | re.ASCII)
_TRANSPARENT = re.compile(r"</?(?:noinclude|onlyinclude)\s*>", re.I)
_REST_OF_LINE = re.compile(r"[ \t]*+\n")
_INVALID_NAME = re.compile(rf"[<>\[\]{{}}\n{HELD}]|^(safe)?subst:|^$", re.I)
# Magic words that give plain text, on every wiki.
_VARIABLE = re.compile(
    r"(CURRENT|LOCAL|NUMBEROF|REVISION)[A-Z]+2?|[A-Z]*PAGENAMEE?|NAMESPACE|SITENAME|SERVER(NAME)?"
    r"|(?i:formatnum|[lu]c(first)?|urlencode|(full|local)url|ns|padleft|padright|plural|int):.*",
    re.DOTALL,
)


class Extension(NamedTuple):
    name: str
    attributes: str
    content: str | None  # None for <name/>


class Preprocessed(NamedTuple):
    text: str  # each extension's number stands between HELD marks
    extensions: list[Extension]
    awaited: set[str]  # what would close the markup that is still open: "-->", "}}" or a tag's name


@lru_cache(maxsize=16)
def closing(name: str) -> re.Pattern[str]:
    return re.compile("-->" if name == "-->" else rf"</{name}\s*>", re.I)


class Preprocessor:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._template = lru_cache(maxsize=4096)(self._stand_in)

    def __call__(self, source: str) -> Preprocessed:
        text, extensions, awaited = _set_aside(source)
        text, unclosed = replace_outermost(_TRANSPARENT.sub("", text), BRACES, self._template)
        return Preprocessed(text, extensions, awaited | {TEMPLATE_CLOSER} if unclosed else awaited)

    def _stand_in(self, piece: str, depth: int = 0) -> str:
        """A template is a link to its missing page, as on a wiki that lacks it."""
        if len(piece) > _LONGEST_PARSED:
            return _STAND_IN
        node = parse_one(piece, BRACES)
        if isinstance(node, Template):
            name = plain(str(node.name)).strip()
            if name in ("!", "="):
                return "|" if name == "!" else shielded("=")
            if name.partition(":")[0].strip().upper() in self._vocabulary.silent_functions:
                return ""
            if _VARIABLE.fullmatch(name):
                return "text"
            if name.startswith("#") or not _INVALID_NAME.search(name):
                return _STAND_IN
        if isinstance(node, Argument) and node.default is not None:
            before, inside, after = "", piece[3:-3].partition("|")[2], ""
        else:
            before, inside, after = piece[:2], piece[2:-2], piece[-2:]
        if depth < DEEPEST:
            inside = replace_outermost(inside, BRACES, lambda inner: self._stand_in(inner, depth + 1))[0]
        return before + inside + after


def _set_aside(text: str) -> Preprocessed:
    pieces: list[str] = []
    extensions: list[Extension] = []
    unclosed: set[str] = set()  # once a search for a closer has failed, it is not made again
    done = position = 0
    tag_end = -1
    while opening := _OPENING.search(text, position):
        position = opening.end()
        if not opening[1]:
            before, end = text[done : opening.start()], text.find("-->", position)
            if end < 0:
                return Preprocessed("".join([*pieces, before]), extensions, unclosed | {"-->"})
            done = position = end + 3
            # A comment alone on its line takes the line with it.
            starts_line = before.rstrip(" \t").endswith("\n") or (not before.strip(" \t") and pieces[-1:] == ["\n"])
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
            extension, end = Extension(name, text[position : tag_end - 1], None), tag_end + 1
        elif name not in unclosed and (closer := closing(name).search(text, tag_end)):
            extension, end = (
                Extension(name, text[position:tag_end], text[tag_end + 1 : closer.start()]),
                closer.end(),
            )
        else:
            unclosed.add(name)
            continue
        pieces += [text[done : opening.start()], f"{HELD}{len(extensions)}{HELD}"]
        extensions.append(extension)
        done = position = end
    return Preprocessed("".join([*pieces, text[done:]]), extensions, unclosed)
