"""What the local renderer puts in place of a template call, with no wiki to ask."""

import html
import re
from collections.abc import Collection

from mwparserfromhell.nodes import Template

from harris.records.keywords import Keywords
from harris.wikitext.memo import Memo
from harris.wikitext.passes.nesting import DEEPEST, cut_calls, parse_one
from harris.wikitext.passes.preprocess import EXTENSION_NUMBER, ExtensionTag, Preprocessed
from harris.wikitext.sentinels import EXTENSION, escape_markup, plain_text

ONE_NODE = "[[:Template]]"  # a link to its missing page, as on a wiki that lacks it

_LONGEST_PARSED = 100_000  # characters; what is longer is taken for a template unread
_INVALID_NAME = re.compile(rf"[<>\[\]{{}}\n{EXTENSION}]|^(safe)?subst:|^$", re.I)
# Magic words that give plain text, on every wiki.
_VARIABLE = re.compile(
    r"(CURRENT|LOCAL|NUMBEROF|REVISION)[A-Z]+2?|[A-Z]*PAGENAMEE?|NAMESPACE|SITENAME|SERVER(NAME)?"
    r"|(?i:formatnum|[lu]c(first)?|urlencode|(full|local)url|ns|padleft|padright|plural|int):.*",
    re.DOTALL,
)
# Other spellings of signs.
_SIGNS = {"!": "|", "=": escape_markup("="), "(!": "{|", "!)": "|}", "!!": "||", "!-": "|-"}


class TemplatePlaceholders:
    """Replaces each template call by one node, or by what it is known to give on every wiki."""

    def __init__(self, keywords: Keywords, tags: Collection[str]) -> None:
        self._keywords, self._tags = keywords, tags
        self._by_name = Memo(self._placeholder_by_name)

    def fill(self, found: Preprocessed) -> tuple[str, list[ExtensionTag]]:
        """Return the text with placeholders for its calls, and its extension tags."""
        pieces, extensions = found.pieces.copy(), found.extensions.copy()
        pieces[1::2] = [self._placeholder(call, extensions, 0) for call in pieces[1::2]]
        return "".join(pieces), extensions

    def html_of(self, tag: ExtensionTag) -> str | None:
        """Return None: without a wiki, no HTML is known for an extension tag."""
        return None

    def _placeholder_by_name(self, name: str) -> str | None:
        """What every call with this name gives, or None if that depends on the rest of the call."""
        if name in _SIGNS:
            return _SIGNS[name]
        if self._keywords.is_silent(name):
            return ""
        if _VARIABLE.fullmatch(name):
            return "text"
        return None if name.startswith("#") or _INVALID_NAME.search(name) else ONE_NODE

    def _placeholder(self, call: str, extensions: list[ExtensionTag], depth: int) -> str:
        if len(call) > _LONGEST_PARSED:
            return ONE_NODE
        name = call[2:-2].partition("|")[0].strip()
        if (known := self._by_name[name]) is not None:
            return known
        if (tag := self._keywords.tag_made_by(name) or "") in self._tags and isinstance(
            node := parse_one(call), Template
        ):
            extensions.append(_extension(tag, node, extensions))
            return f"{EXTENSION}{len(extensions) - 1}{EXTENSION}"
        if name.startswith("#"):
            return ONE_NODE
        if call.startswith("{{{") and call.endswith("}}}") and "|" in call and "{" not in name[1:]:
            before, inside, after = "", call[3:-3].partition("|")[2], ""
        else:
            before, inside, after = call[:2], call[2:-2], call[-2:]
        pieces = cut_calls(inside)[0] if depth < DEEPEST else [inside]
        pieces[1::2] = [self._placeholder(inner, extensions, depth + 1) for inner in pieces[1::2]]
        return "".join([before, *pieces, after])


def _extension(name: str, call: Template, extensions: list[ExtensionTag]) -> ExtensionTag:
    """The tag that `{{#tag:name|content|option=value}}` spells."""
    parts = [
        EXTENSION_NUMBER.sub(lambda at: extensions[int(at[1])].source(), plain_text(str(part))) for part in call.params
    ]
    pairs = (option.partition("=") for option in parts[1:])
    options = {key.strip(): html.escape(value.strip().strip('"')) for key, is_set, value in pairs if is_set}
    attributes = "".join(f' {key}="{value}"' for key, value in options.items())
    return ExtensionTag(name, attributes, parts[0] if parts else None, from_template=True)
