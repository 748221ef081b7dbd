"""The files of an edition of Wikimedia's content history: what their names say, and the SHA256SUMS that lists them."""

import re
from typing import NamedTuple

MANIFEST = "SHA256SUMS"

_LINE = re.compile(r"\W?([0-9a-fA-F]{64})[ \t]+\*?(?:\S*/)?(\w[\w.-]*)\s*")
_NAME = re.compile(r"(\w+-\d{4}-\d\d-\d\d)-p(\d+)(?:p(\d+)|r(\d+)(?:r(\d+))?)\.xml[\w.]*\)?$")


class EditionFile(NamedTuple):
    """The parsed name of a dump's file, which gives its range of pages (`-p1p9`) or of revisions (`-p5r1r4`)."""

    name: str
    edition: str  # the wiki and the date
    first_page: int
    last_page: int
    revisions: tuple[int, ...]  # the ids of the first and the last, if it holds one page

    @property
    def stem(self) -> str:
        """The name without its extensions, which is the same once the file is unpacked."""
        return self.name.partition(".")[0]

    def shares_pages_with(self, other: "EditionFile") -> bool:
        """Whether both files are of the same dated dump, and some page is in both."""
        overlaps = self.first_page <= other.last_page and other.first_page <= self.last_page
        return overlaps and self.edition == other.edition


def parse_file_name(path: str) -> EditionFile | None:
    """Parse the name of a dump's file at the end of a path or URL. None if Wikimedia would not name one so."""
    if not (found := _NAME.search(path)):
        return None
    edition, first_page, last_page, *revisions = found.groups()
    ids = tuple(int(one) for one in revisions if one)
    return EditionFile(found[0].rstrip(")"), edition, int(first_page), int(last_page or first_page), ids)


def parse_manifest(content: bytes) -> dict[str, str]:
    """Parse a SHA256SUMS file into each file's SHA-256, by name. Folders are dropped from the names, for safety."""
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8"
    lines = map(_LINE.fullmatch, content.decode(encoding, "replace").splitlines())
    return {line[2]: line[1].lower() for line in lines if line}
