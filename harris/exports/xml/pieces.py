"""The pieces that the scanner cuts an export into: page starts, raw revisions, faults and page ends.

They are cheap to make and to send, and one page's pieces can be decoded on any worker.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from harris.exports.manifest import EditionFile
from harris.records.dialect import Dialect
from harris.records.history import Site


@dataclass(frozen=True)
class ExportedWiki:
    """The wiki, as an export describes it. Its names tell apart wikis that share an address."""

    site: Site
    dialect: Dialect
    database: str = ""
    name: str = ""
    base: str = ""


@dataclass(frozen=True)
class ExportedPage:
    """A page's wiki, id, title and namespace, as the start of its <page> element gives them."""

    wiki: ExportedWiki
    page_id: int | None
    title: str
    namespace: int
    is_redirect: bool | None  # schema 0.3 does not say


class ExporterTraits(NamedTuple):
    """Quirks of the program that wrote the export, such as whether its checksums can be trusted."""

    checksums_are_right: bool | None = None  # the sizes too; None until enough texts have been seen
    has_parent_ids: bool = False


class PageStart(NamedTuple):
    """What the XML scanner yields when a <page> begins: the page, its file's name and the exporter's quirks."""

    page: ExportedPage
    file: str = ""
    traits: ExporterTraits = ExporterTraits()
    listed_files: tuple[EditionFile, ...] = ()  # all that hold part of the page, if a SHA256SUMS tells


class RawRevision(NamedTuple):
    """A revision's elements as the XML has them: still escaped, and None where one is absent."""

    line: int  # where its text begins
    rev_id: bytes | None
    parent_id: bytes | None
    timestamp: bytes | None
    username: bytes | None
    ip: bytes | None
    minor: bytes | None
    comment: bytes | None  # None if it is hidden
    origin: bytes | None  # the revision in which its text was first saved
    model: bytes | None
    text_attributes: bytes
    text: bytes | None
    sha1: bytes | None  # None too if the revision has other slots, since it then covers them all


class PageDoubt(IntEnum):
    """How likely it is, after corrupt XML, that the next revisions belong to another page. Higher is likelier."""

    NONE = 0
    STRAY_TAG = 1
    TEAR = 2
    OTHER_PAGE = 3  # the fault holds parts of a page's head


class XmlFault(NamedTuple):
    """What the XML scanner yields at a corrupt place. Between a PageStart and its PageEnd, it is in that page."""

    line: int
    description: str
    is_unrecovered: bool = False
    doubt: PageDoubt = PageDoubt.NONE
    rev_id: int | None = None  # of the revision that the fault hit


class PageEnd(NamedTuple):
    """What the XML scanner yields when a page ends. `is_closed` is false if it broke off before its </page>."""

    line: int
    is_closed: bool = True


Piece = PageStart | RawRevision | XmlFault | PageEnd
