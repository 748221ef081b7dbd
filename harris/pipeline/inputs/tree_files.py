"""Trees from HTML, XML and Newick files."""

from collections.abc import Sequence
from pathlib import Path

from harris.errors import InputError
from harris.newick import read_newick
from harris.pipeline.inputs.files import named_errors, read_bytes
from harris.text.decoding import decode
from harris.tree import Tree

_KINDS = {
    **dict.fromkeys([".html", ".htm", ".xhtml"], "html"),
    **dict.fromkeys([".xml", ".svg"], "xml"),
    **dict.fromkeys([".nwk", ".newick", ".tre", ".tree"], "newick"),
}


def files_in(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for the files of a known kind in it and below it, hidden ones aside."""
    files = []
    for path in paths:
        inside = sorted(path.rglob("*")) if path.is_dir() else []
        shown = [file for file in inside if not any(part.startswith(".") for part in file.relative_to(path).parts)]
        found = [file for file in shown if file.suffix.lower() in _KINDS and file.is_file()]
        if path.is_dir() and not found:
            raise InputError(f"{path} holds no file that ends in {', '.join(_KINDS)}. Name the files themselves.")
        files += found or [path]
    return files


def read_trees(path: Path) -> list[Tree]:
    """One tree, or as many as a Newick file holds. The name tells the kind, or failing that the first sign."""
    data = read_bytes(path)
    with named_errors(path):
        text = decode(data)
        if "\0" in text[:2000].rstrip("\0"):
            raise InputError("not a text file. Give HTML, XML or Newick, unpacked.")
        start = text.lstrip()[:5]
        kind = _KINDS.get(path.suffix.lower()) or (
            "xml" if start == "<?xml" else "newick" if start[:1] == "(" else "html"
        )
        if kind == "xml":
            return [Tree.from_xml(data)]
        if kind == "html":
            return [Tree.from_html(text)]
        return [Tree.from_heights(heights) for heights in read_newick(text) or [[0]]]
