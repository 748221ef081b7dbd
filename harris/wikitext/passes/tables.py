"""Wiki tables. Rows and cells are only opened here; balancing closes them, as a browser would."""

import re

from harris.wikitext.marks import elements

_START = re.compile(r"(:*+)\s*+\{\|")
_CELLS = {"|": elements("<td>"), "!": elements("<th>"), "+": elements("<caption>")}
_DEEPEST = 400

# For each open table: its indent, its open cell's mark or "", and whether it has a row.
OpenTables = tuple[tuple[int, str, bool], ...]


def mark_tables(text: str, open_tables: OpenTables) -> tuple[str, OpenTables]:
    if not open_tables and "{|" not in text:
        return text, ()
    tables, lines = list(open_tables), []
    for whole_line in text.split("\n"):
        line = whole_line.strip()
        if (start := _START.match(line)) and len(tables) < _DEEPEST:
            tables.append((len(start[1]), "", False))
            lines.append(elements("<dl><dd>" * len(start[1]) + "<table>"))
            continue
        if not tables or not line.startswith(("|", "!")):
            lines.append(whole_line)
            continue
        indent, cell, has_row = tables.pop()
        # The end of the last cell stands on this line, which decides whether its text gets paragraphs.
        marked = cell[:1] + "/" + cell[1:] if cell else ""
        if line.startswith("|}"):
            empty_row = "" if has_row else "<tr><td></td></tr>"
            lines.append(marked + elements(f"{empty_row}</table>") + line[2:] + elements("</dd></dl>" * indent))
        elif line.startswith("|-"):
            tables.append((indent, "", True))
            lines.append(marked + elements("</tr>") * bool(cell))
        else:
            kind = "+" if line.startswith("|+") else line[0]
            cells = line[1 + (kind == "+") :]
            for content in (cells.replace("!!", "||") if kind == "!" else cells).split("||"):
                attributes, bar, rest = content.partition("|")
                marked += (
                    "\n" * bool(marked) + _CELLS[kind] + (rest if bar and "[[" not in attributes else content).strip()
                )
                closer = _CELLS[kind][:1] + "/" + _CELLS[kind][1:]
                marked += closer
            tables.append((indent, _CELLS[kind], has_row or kind != "+"))
            lines.append(marked.removesuffix(closer))
    return "\n".join(lines), tuple(tables)
