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
    """A page, as the head of its <page> element describes it."""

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
    """The piece that opens a page, with the name of its file and the exporter's traits."""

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
    """How much a fault puts in doubt that the revisions after it belong to the same page."""

    NONE = 0
    STRAY_TAG = 1
    TEAR = 2
    OTHER_PAGE = 3  # the fault holds parts of a page's head


class XmlFault(NamedTuple):
    """A corrupt place in the XML. It belongs to the open page, if there is one."""

    line: int
    description: str
    is_unrecovered: bool = False
    doubt: PageDoubt = PageDoubt.NONE
    rev_id: int | None = None  # of the revision that the fault hit


class PageEnd(NamedTuple):
    """The piece that ends a page. `is_closed` is false if the page broke off before its </page>."""

    line: int
    is_closed: bool = True


Piece = PageStart | RawRevision | XmlFault | PageEnd
