"""The records that pass from a source to the store, and from the store to the analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from harris.records.structure import Structure

if TYPE_CHECKING:
    import pandas as pd

Renderer = Literal["wiki", "local"]
TextState = Literal["visible", "hidden", "missing"]

TIMESTAMP_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
NOT_LISTED = "its revisions have not all been listed yet"
DEMO_WIKI = "demo.invalid"


class Revision(NamedTuple):
    """One edit. A user or comment that the wiki hides is None."""

    rev_id: int
    timestamp: str  # in TIMESTAMP_FORMAT, so text order is time order
    user: str | None
    logged_out: bool | None
    comment: str | None
    minor: bool
    size: int | None
    text_key: str | None  # equal for equal texts; None unless the text is visible
    text_state: TextState
    tags: str = ""  # separated by "|"


class Text(NamedTuple):
    """A revision's source, in lines, since neighbouring revisions share nearly all of them."""

    lines: list[str]
    model: str = "wikitext"


@dataclass(frozen=True)
class Site:
    key: str  # host and folder: the same for a wiki's API and its exports
    index_url: str | None  # where links to pages and diffs go
    language: str | None


@dataclass(frozen=True)
class View:
    """How an article was last analysed; its report is rebuilt the same way."""

    renderer: Renderer = "wiki"
    since: str | None = None  # inclusive timestamps
    until: str | None = None
    sensitivity: float = 1.0


@dataclass(frozen=True)
class Page:
    id: int  # the store's own
    site: Site
    page_id: int | None  # the wiki's; some exports have none
    title: str
    folder: str  # under the reports folder; it stays when the page is moved
    view: View
    gap: str | None  # why the list of revisions is incomplete
    listed_at: str | None  # when the whole list was last read from the API
    changes: int  # grows whenever something that the report shows changes

    def diff_url(self, rev_id: int) -> str | None:
        return f"{self.site.index_url}?diff=prev&oldid={rev_id}" if self.site.index_url else None


@dataclass(frozen=True)
class History:
    """All that is known of a page, from one renderer."""

    page: Page
    # Revision's fields, and status, nodes, lambda_hat, rendered_by, rendered_at; by (timestamp, rev_id).
    revisions: "pd.DataFrame"
    structures: Mapping[str, Structure]  # by text key
    texts: Mapping[str, Text]
