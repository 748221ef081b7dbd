"""What the scanner cuts an export into. Pieces are cheap to make and to send, and a page's can be read anywhere."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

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
    wiki: ExportedWiki
    page_id: int | None
    title: str
    namespace: int
    is_redirect: bool | None  # schema 0.3 does not say


class ExporterTraits(NamedTuple):
    """Of whatever wrote the export."""

    states_rightly: bool | None = None  # its texts' sizes and checksums
    names_parents: bool = False


class PageStart(NamedTuple):
    page: ExportedPage
    file: str = ""
    habits: ExporterTraits = ExporterTraits()


class RawRevision(NamedTuple):
    """Its values are still escaped, and None where the element is absent."""

    line: int  # where its text begins
    rev_id: bytes | None
    parent_id: bytes | None
    timestamp: bytes | None
    username: bytes | None
    ip: bytes | None
    minor: bytes | None
    comment: bytes | None  # None if it is hidden
    model: bytes | None
    text_attributes: bytes
    text: bytes | None
    sha1: bytes | None


class PageDoubt(IntEnum):
    """How much it takes to show that the revisions after a break are still the same page's."""

    NONE = 0
    STRAY_TAG = 1
    TEAR = 2
    OTHER_PAGE = 3  # the break holds parts of a page's head


class XmlFault(NamedTuple):
    """Damage: in the open page, if there is one."""

    line: int
    description: str
    is_unrecovered: bool = False
    doubt: PageDoubt = PageDoubt.NONE
    rev_id: int | None = None  # of the revision that it cost


class PageEnd(NamedTuple):
    line: int
    is_closed: bool = True


Piece = PageStart | RawRevision | XmlFault | PageEnd
