"""Wiki tables. Rows and cells are only opened here; balancing closes them, as a browser would."""

import re

from harris.wikitext.sentinels import encode_tags

_START = re.compile(r"(:*+)\s*+\{\|")
_CELLS = {"|": encode_tags("<td>"), "!": encode_tags("<th>"), "+": encode_tags("<caption>")}
_DEEPEST = 400

# For each open table: its indent, its open cell's tag or "", and whether it has a row.
OpenTables = tuple[tuple[int, str, bool], ...]


def convert_tables(text: str, open_tables: OpenTables) -> tuple[str, OpenTables]:
    """Turn `{| … |}` into elements, starting inside `open_tables`. Return the text, and the tables left open."""
    if not open_tables and "{|" not in text:
        return text, ()
    tables, lines = list(open_tables), []
    for whole_line in text.split("\n"):
        line = whole_line.strip()
        if (start := _START.match(line)) and len(tables) < _DEEPEST:
            tables.append((len(start[1]), "", False))
            lines.append(encode_tags("<dl><dd>" * len(start[1]) + "<table>"))
            continue
        if not tables or not line.startswith(("|", "!")):
            lines.append(whole_line)
            continue
        indent, cell, has_row = tables.pop()
        # The end of the last cell stands on this line, which decides whether its text gets paragraphs.
        row = cell[:1] + "/" + cell[1:] if cell else ""
        if line.startswith("|}"):
            empty_row = "" if has_row else "<tr><td></td></tr>"
            lines.append(row + encode_tags(f"{empty_row}</table>") + line[2:] + encode_tags("</dd></dl>" * indent))
        elif line.startswith("|-"):
            tables.append((indent, "", True))
            lines.append(row + encode_tags("</tr>") * bool(cell))
        else:
            kind = "+" if line.startswith("|+") else line[0]
            cells = line[1 + (kind == "+") :]
            for content in (cells.replace("!!", "||") if kind == "!" else cells).split("||"):
                attributes, bar, rest = content.partition("|")
                row += "\n" * bool(row) + _CELLS[kind] + (rest if bar and "[[" not in attributes else content).strip()
                closer = _CELLS[kind][:1] + "/" + _CELLS[kind][1:]
                row += closer
            tables.append((indent, _CELLS[kind], has_row or kind != "+"))
            lines.append(row.removesuffix(closer))
    return "\n".join(lines), tuple(tables)
