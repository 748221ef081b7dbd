"""Wiki tables. Rows and cells are only opened here; balancing closes them, as a browser would."""

import re

from harris.wikitext.sentinels import encode_tags

_START = re.compile(r"(:*+)\s*+\{\|")
# The start and end tags of a cell, a header cell and a caption, by the sign that starts their line.
_CELLS = {
    sign: (encode_tags(f"<{name}>"), encode_tags(f"</{name}>"))
    for sign, name in [("|", "td"), ("!", "th"), ("+", "caption")]
}
_ROW_END = encode_tags("</tr>")
_DEEPEST = 400

# For each open table: its indent, its open cell's end tag or "", and whether it has a row.
OpenTables = tuple[tuple[int, str, bool], ...]


def convert_tables(text: str, open_tables: OpenTables) -> tuple[str, OpenTables]:
    """Turn `{| … |}` into elements, starting inside `open_tables`. Return the text, and the tables left open."""
    if not open_tables and "{|" not in text:
        return text, ()
    tables, lines = list(open_tables), text.split("\n")
    for at, line in enumerate(map(str.strip, lines)):
        if "{|" in line and (start := _START.match(line)) and len(tables) < _DEEPEST:
            tables.append((len(start[1]), "", False))
            lines[at] = encode_tags("<dl><dd>" * len(start[1]) + "<table>")
        elif tables and line.startswith(("|", "!")):
            # The end of the last cell stands on this line, which decides whether its text gets paragraphs.
            (indent, cell_end, has_row), sign = tables.pop(), line[:2]
            if sign == "|}":
                table_end = "</table>" if has_row else "<tr><td></td></tr></table>"
                lines[at] = cell_end + encode_tags(table_end) + line[2:] + encode_tags("</dd></dl>" * indent)
            elif sign == "|-":
                tables.append((indent, "", True))
                lines[at] = cell_end and cell_end + _ROW_END
            else:
                kind, cells = ("+", line[2:]) if sign == "|+" else (line[0], line[1:])
                tables.append((indent, _CELLS[kind][1], has_row or kind != "+"))
                lines[at] = (cell_end and cell_end + "\n") + _cells(kind, cells)
    return "\n".join(lines), tuple(tables)


def _cells(kind: str, line: str) -> str:
    """The cells of one line, without their attributes. The last is left open."""
    (start, end), cells = _CELLS[kind], []
    for content in (line.replace("!!", "||") if kind == "!" else line).split("||"):
        attributes, bar, rest = content.partition("|")
        cells.append(start + (rest if bar and "[[" not in attributes else content).strip())
    return f"{end}\n".join(cells)
