"""Tables that a template closes. With no wiki to ask, the closing call is told by its place and its name."""

import re

from harris.wikitext.passes.preprocess import Preprocessed

TABLE_CLOSER = "|}"

_CALL = "\x06"
_ROW = re.compile(r"[ \t]*+[|!]|[ \t:]*+\{\||.*</tr>\s*$", re.I)
_OPENS = re.compile(r"^[ \t:]*+\{\||<table\b", re.I | re.MULTILINE)
_CLOSES = re.compile(r"^[ \t]*+\|\}|</table\s*>", re.I | re.MULTILINE)
# The same two, cut so that each starts with a fixed sign, which is found quickly. The group holds only a closer.
_EDGE_OF_WIKI_TABLE = re.compile(r"\n(?:[ \t:]*+\{\||[ \t]*+(\|\}))")
_EDGE_OF_HTML_TABLE = re.compile(r"<(?:table\b|(/table\s*>))", re.I)
_ENDINGS = "end|ende|einde?|fine?|fim|slut|konec|koniec|конец|close|bottom|foot(?:er)?"
_ENDING_NAME = re.compile(rf"\{{\{{(?:!\)|[^|{{}}\n]{{0,80}}?(?:\b|_)(?:{_ENDINGS})(?:\b|_))", re.I)
_ENDING_LINE = re.compile(rf"^[ \t]*+{_ENDING_NAME.pattern}", re.I | re.MULTILINE)


def closes_an_earlier_table(section: str) -> bool:
    """Whether a section seems to close a table that began before it."""
    return _unclosed_tables(section) < bool(_ENDING_LINE.search(section))


def with_tables_closed(found: Preprocessed) -> Preprocessed:
    """Close the tables that a text leaves open, by turning the template call that seems to end each into its end."""
    outline = _CALL.join(found.pieces[::2])
    if ("{|" not in outline and "<table" not in outline) or (lacking := _unclosed_tables(outline)) <= 0:
        return found
    calls, texts = found.pieces[1::2], found.pieces[2::2]
    closers = dict(_closing_calls(outline.split("\n"), calls)[:lacking])
    pieces = found.pieces[:1]
    for number, (call, text) in enumerate(zip(calls, texts, strict=True)):
        pieces += [pieces.pop() + closers[number] + text] if number in closers else [call, text]
    # A later section may close it properly, and then all this is done again on both together.
    return Preprocessed(pieces, found.extensions, found.missing_closers | {TABLE_CLOSER})


def _unclosed_tables(text: str) -> int:
    edges = _EDGE_OF_WIKI_TABLE.findall("\n" + text) + _EDGE_OF_HTML_TABLE.findall(text)
    return 2 * edges.count("") - len(edges)


def _closing_calls(lines: list[str], calls: list[str]) -> list[tuple[int, str]]:
    """The calls that may close a table, likeliest first: each one's number, and the closer that it stands for."""
    named: list[tuple[int, str]] = []
    closers: list[str] = []  # of the open tables
    placed: dict[int, tuple[int, str]] = {}  # by a table's depth: the last of the calls right after its last row
    number = 0
    after_row = in_cell = False  # a cell's text runs on to a blank line
    for line in lines:
        if closers and line.lstrip().startswith(_CALL):
            if _ENDING_NAME.match(calls[number]):
                placed.pop(len(closers), None)
                named.append((number, closers.pop()))
            elif after_row and line.strip() == _CALL:
                placed[len(closers)] = (number, closers[-1])
        elif line.strip():
            closers += ["</table>" if "<" in opener else TABLE_CLOSER for opener in _OPENS.findall(line)]
            is_row = bool(_ROW.match(line))
            after_row = in_cell = is_row or (in_cell and not line.startswith("=") and len(closers) not in placed)
            if is_row or _CLOSES.search(line):
                placed.pop(len(closers), None)
            del closers[max(len(closers) - len(_CLOSES.findall(line)), 0) :]
        else:
            after_row, in_cell = after_row and len(closers) not in placed, False
        number += line.count(_CALL)
    return named + list(placed.values())
