"""The first step in reading a line: comments and hidden tags go, and the text of `<nowiki>` and code is made safe."""

import re

COMMENT = "!--"
FORMULA = "\x7f"  # It stands for something that a reader sees and that is not words.
# Any other tag that is never closed is plain text to MediaWiki.
HIDE_TO_THE_END = (COMMENT, "includeonly")

_HIDDEN = {"includeonly", "templatedata", "templatestyles", "indicator", "section"}
_LITERAL = {"nowiki", "pre", "syntaxhighlight", "source"}
_DRAWN = {"math", "chem", "ce", "hiero", "score", "timeline", "graph", "mapframe", "maplink", "imagemap", "inputbox"}
_OPENER = re.compile(rf"<!--|<({'|'.join(_HIDDEN | _LITERAL | _DRAWN)})(?:\s[^<>]*?)?(/?)>", re.IGNORECASE | re.ASCII)
_CLOSERS = {name: re.compile(rf"</{name}\s*>", re.IGNORECASE) for name in _HIDDEN | _LITERAL | _DRAWN}
_CLOSERS[COMMENT] = re.compile("-->")
_AS_ENTITIES = {ord(sign): f"&#{ord(sign)};" for sign in "[]{}<>|'=:*#;!_-"}


def without_hidden_text(line: str, inside: str, never_closed: frozenset[str]) -> tuple[str, str]:
    """Strip comments and invisible tags from a line of wikitext. Also return the tag left open at its end, or "".

    `inside` is the tag that the line before left open. A tag in `never_closed` has no closer on a later line.
    """
    pieces, done, lacks_closer = [], 0, set[str]()
    while True:
        if inside:
            closer = _CLOSERS[inside].search(line, done)
            if inside in _LITERAL:
                pieces.append(line[done : closer.start() if closer else None].translate(_AS_ENTITIES))
            if not closer:
                return "".join(pieces), inside
            done, inside = closer.end(), ""
        if not (opener := _OPENER.search(line, done)):
            return "".join(pieces) + line[done:], ""
        pieces.append(line[done : opener.start()])
        done, name = opener.end(), (opener[1] or COMMENT).lower()
        if name in never_closed and (name in lacks_closer or not _CLOSERS[name].search(line, done)):
            lacks_closer.add(name)
        elif not opener[2]:
            inside = name
        if name in _DRAWN:
            pieces.append(FORMULA)
