"""Trees from HTML, XML, Newick and NEXUS files."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harris.errors import InputError
from harris.newick import is_nexus, opens_a_tree, read_newick
from harris.pipeline.inputs.files import named_errors, read_bytes
from harris.text.decoding import decode
from harris.tree import Tree

_KINDS = {
    **dict.fromkeys([".html", ".htm", ".xhtml"], "html"),
    **dict.fromkeys([".xml", ".svg"], "xml"),
    **dict.fromkeys([".nwk", ".newick", ".tre", ".tree", ".trees", ".treefile", ".nex", ".nexus", ".nxs"], "newick"),
}
_GIVE = "Give HTML, XML, Newick or NEXUS"
_TAG = re.compile(r"<(?:[^\W\d][\w:.-]*(?:\s[^<>]*)?/?|!doctype[^<>]*)>", re.IGNORECASE)
_SURE_TAG = re.compile(r"</[^\W\d][\w:.-]*\s*>|<(?:br|hr|img|p|li)\b[^<>@]*>", re.IGNORECASE)
_SNIFFED_BYTES = 1 << 16


def files_in(paths: Sequence[Path]) -> list[Path]:
    """Expand each folder among these paths into the files under it that hold trees. Hidden files are skipped."""
    files = []
    for path in paths:
        inside = sorted(path.rglob("*")) if path.is_dir() else []
        shown = [file for file in inside if not any(part.startswith(".") for part in file.relative_to(path).parts)]
        found = [file for file in shown if file.is_file() and (file.suffix.lower() in _KINDS or _holds_a_tree(file))]
        if path.is_dir() and not found:
            raise InputError(f"{path} holds no file that ends in {', '.join(_KINDS)}. Name the files themselves.")
        files += found or [path]
    return files


def read_trees(path: Path) -> list[Tree]:
    """Read the trees in an HTML, XML, Newick or NEXUS file. Its contents decide the format before its
    extension does.
    """
    data = read_bytes(path)
    with named_errors(path):
        text = decode(data)
        if "\0" in text[:2000].rstrip("\0"):
            raise InputError(f"not a text file. {_GIVE}, unpacked.")
        kind = _kind(text, _KINDS.get(path.suffix.lower()))
        if kind == "xml":
            return [Tree.from_xml(data)]
        if kind == "html":
            return [Tree.from_html(text)]
        if kind and (trees := read_newick(text, refuse_prose=True)):
            return [Tree.from_heights(heights) for heights in trees]
        if is_nexus(text):
            raise InputError("a NEXUS file with no tree in it. Give one that has a TREES block.")
        raise InputError(f"neither markup nor a tree. {_GIVE}.")


def _kind(text: str, named: str | None) -> str | None:
    start = text.lstrip()[:5]
    if not start:
        return named  # a blanked page is a tree of one node
    if is_nexus(text) or (opens_a_tree(text) and (named == "newick" or _is_tree_like(text))):
        return "newick"
    if named in ("html", "xml") and (_TAG.search(text) or (named == "xml" and start[0] == "<")):
        return named
    if start == "<?xml":
        return "xml"
    if _SURE_TAG.search(text) or (start[0] == "<" and _TAG.search(text)):
        return "html"
    return named if named == "newick" else None


def _is_tree_like(text: str) -> bool:
    """Whether a text that opens with a parenthesis is Newick, and not prose or a page."""
    if re.search(r"\)[^()<>&]*;\s*\Z", text[-1000:]):
        return True
    return not _SURE_TAG.search(text) and (";" in text or not re.search(r"\w +\w", text))


def _holds_a_tree(path: Path) -> bool:
    with suppress(OSError, InputError), path.open("rb") as file:
        start = decode(file.read(_SNIFFED_BYTES))
        if is_nexus(start) or (opens_a_tree(start) and decode(read_bytes(path)).rstrip().endswith(";")):
            return bool(read_trees(path))
    return False
