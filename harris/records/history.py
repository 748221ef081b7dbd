"""The records that pass from a source to the store, and from the store to the analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from harris.records.dialect import Dialect
from harris.records.editors import EditorExperience, Suspect
from harris.records.structure import Structure

Renderer = Literal["wiki", "expanded", "local"]
TextState = Literal["visible", "hidden", "missing"]
Mark = Literal["damage", "fine"]  # a reviewer's verdict on an edit

TIMESTAMP_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
NOT_LISTED = "its revisions have not all been listed yet"
DEMO_WIKI = "demo.invalid"
FAR_FROM_WIKI = 0.03  # a relative error of λ̂


class Revision(NamedTuple):
    """One edit of a page, without its text. A user or summary that the wiki hides is None."""

    rev_id: int
    timestamp: str  # in TIMESTAMP_FORMAT, so text order is time order
    user: str | None
    logged_out: bool | None
    comment: str | None
    minor: bool
    size: int | None
    text_key: str | None  # equal for equal texts; None if hidden, or if neither the text nor its checksum is known
    text_state: TextState
    tags: str = ""  # separated by "|"


def merge_revisions(known: Revision, other: Revision) -> Revision:
    """Merge two copies of one revision. What either hides stays hidden, and a known text beats a lost one."""
    text = max(known, other, key=lambda one: (["missing", "visible", "hidden"].index(one.text_state), bool(one.size)))
    user = known if other.user is not None else other
    return known._replace(
        user=user.user,
        logged_out=user.logged_out or (user.user == other.user and other.logged_out) or user.logged_out,
        comment=None if other.comment is None else known.comment,
        size=known.size if text.size is None else text.size,
        text_key=text.text_key,
        text_state=text.text_state,
    )


class Text(NamedTuple):
    """A revision's wikitext or code. It is kept as lines, since neighbouring revisions share nearly all of them."""

    lines: list[str]
    model: str = "wikitext"


class OwnWords(NamedTuple):
    """A wiki's own additions to the word lists, from `--words`: its abuse, and listed words that are innocent there."""

    rude: frozenset[str] = frozenset()
    innocent: frozenset[str] = frozenset()

    def in_order(self) -> tuple[list[str], list[str]]:
        """The two lists, sorted, so that they are saved and hashed alike in every process."""
        return sorted(self.rude), sorted(self.innocent)


NO_WORDS = OwnWords()


@dataclass(frozen=True)
class Site:
    """The wiki that a page belongs to."""

    key: str  # host and folder: the same for a wiki's API and its exports
    index_url: str | None  # where links to pages and diffs go
    language: str | None


@dataclass(frozen=True)
class AnalysisSettings:
    """The renderer, dates and sensitivity of an analysis. They are stored, so a report is rebuilt the same way."""

    renderer: Renderer = "wiki"
    since: str | None = None  # inclusive timestamps
    until: str | None = None
    sensitivity: float = 1.0


@dataclass(frozen=True)
class Page:
    """A wiki page as the store knows it: its ids, title, report folder and analysis settings."""

    id: int  # the store's own id
    site: Site
    page_id: int | None  # the wiki's id; some exports have none
    title: str
    folder: str  # under the reports folder; it stays when the page is moved
    settings: AnalysisSettings
    gap: str | None  # why the list of revisions is incomplete
    listed_at: str | None  # when the whole list was last read from the API
    changes: int  # grows whenever something that the report shows changes

    @property
    def url(self) -> str | None:
        """The page's address at index.php, by its id if that is known, since an id survives a move."""
        query = f"curid={self.page_id}" if self.page_id else f"title={quote(self.title)}"
        return self.site.index_url and f"{self.site.index_url}?{query}"

    def diff_url(self, rev_id: int, since_id: int | None = None) -> str | None:
        """The address of a revision's diff, from the one before or from `since_id`. None if the source gave none."""
        query = f"diff=prev&oldid={rev_id}" if since_id is None else f"diff={rev_id}&oldid={since_id}"
        return f"{self.site.index_url}?{query}" if self.site.index_url else None

    def undo_url(self, before_id: int, last_id: int) -> str | None:
        """The address of the wiki's form that undoes the edits after `before_id`, up to `last_id`."""
        page = f"curid={self.page_id}&" if self.page_id else ""
        return self.site.index_url and f"{self.site.index_url}?{page}action=edit&undoafter={before_id}&undo={last_id}"


class Rendering(NamedTuple):
    """Which software turned a text into HTML, and when."""

    by: str  # the software's name and version
    at: str


class ExpansionSummary(NamedTuple):
    """How a page's templates were expanded, and how near that came to the wiki's own HTML."""

    calls: int  # distinct template calls
    unexpanded: int  # those that the wiki could not expand; each counts as one node
    first_at: str | None  # when the oldest and the newest were expanded; None with no calls
    last_at: str | None
    errors: tuple[float, ...]  # our λ̂ over the wiki's, less 1, for each revision that the wiki rendered too

    @property
    def largest_error(self) -> float | None:
        """The largest relative error of λ̂, without its sign; None if no revision could be compared."""
        return max(map(abs, self.errors), default=None)

    @property
    def is_far(self) -> bool:
        """Whether λ̂ from expanded templates differs enough from λ̂ of the wiki's own HTML to warn the user."""
        return (self.largest_error or 0) > FAR_FROM_WIKI


@dataclass(frozen=True)
class History:
    """A page's revisions with their texts and trees: the input of the analysis.

    Each property is a column with one value per revision, and NaN or None where that is unknown.
    """

    page: Page
    revisions: Sequence[Revision]  # by (timestamp, rev_id)
    structures: Mapping[str, Structure]  # by text key
    texts: Mapping[str, Text]  # by text key
    renderings: Mapping[str, Rendering]  # by text key; a text with no structure was too large to render
    expansion: ExpansionSummary | None = None  # only with the expanded renderer
    experience: Mapping[int, EditorExperience] = field(default_factory=dict)  # by rev_id; an absent edit is unknown
    marks: Mapping[int, Mark] = field(default_factory=dict)  # by rev_id
    dialect: Dialect = field(default_factory=Dialect)  # the wiki's names for categories, files and image options
    known_until: str | None = None  # no edit is missing up to this timestamp; None means up to the last revision
    wiki_vocabulary: frozenset[str] = frozenset()  # the wiki's common words, in lower case
    vocabulary_at: str | None = None  # when those were counted; to an earlier edit they are hindsight
    wiki_hosts: Mapping[str, str] = field(default_factory=dict)  # when a regular editor first linked to each host
    own_words: OwnWords = NO_WORDS
    suspects: Mapping[str, Suspect] = field(default_factory=dict)  # by editor's name; hindsight too

    @cached_property
    def rev_ids(self) -> NDArray[np.int64]:
        """Each revision's id."""
        return np.array([one.rev_id for one in self.revisions], np.int64)

    @cached_property
    def seconds(self) -> NDArray[np.int64]:
        """Each revision's time, in seconds since 1970."""
        return np.array([one.timestamp[:-1] for one in self.revisions], "datetime64[s]").astype(np.int64)

    @cached_property
    def known_seconds(self) -> int:
        """The time up to which the history is known, in seconds since 1970. It is never before the last revision."""
        known = np.datetime64((self.known_until or "1970Z")[:-1], "s").astype(np.int64)
        return int(self.seconds.max(initial=known))

    @cached_property
    def users(self) -> list[str | None]:
        """Each revision's editor; None where the wiki hides the name."""
        return [one.user for one in self.revisions]

    @cached_property
    def comments(self) -> list[str | None]:
        """Each revision's edit summary; None where the wiki hides it."""
        return [one.comment for one in self.revisions]

    @cached_property
    def keys(self) -> list[str | None]:
        """Each revision's text key (its text's SHA-1), which indexes `texts` and `structures`; None if it has
        no text.
        """
        return [one.text_key for one in self.revisions]

    @cached_property
    def logged_out(self) -> NDArray[np.float64]:
        """1 for each edit by an IP address or a temporary account, 0 for an account, NaN if hidden."""
        return np.array([one.logged_out for one in self.revisions], float)

    @cached_property
    def sizes(self) -> NDArray[np.float64]:
        """Each revision's size in bytes."""
        return np.array([one.size for one in self.revisions], float)

    @cached_property
    def trees(self) -> list[Structure | None]:
        """The structure of each revision's HTML; None where it has not been rendered."""
        return [self.structures.get(key or "") for key in self.keys]

    @cached_property
    def nodes(self) -> NDArray[np.float64]:
        """The number of nodes in each revision's tree."""
        return np.array([tree and tree.nodes for tree in self.trees], float)

    @cached_property
    def lambda_hat(self) -> NDArray[np.float64]:
        """The paper's estimate λ̂ for each revision's tree."""
        return np.array([tree and tree.lambda_hat for tree in self.trees], float)

    @cached_property
    def statuses(self) -> list[str]:
        """Whether each revision has a tree ("ok"), or why not: hidden, missing, unrenderable or pending."""
        return list(map(self._status, self.revisions))

    def _status(self, revision: Revision) -> str:
        if revision.text_state != "visible":
            return revision.text_state
        if revision.text_key in self.structures:
            return "ok"
        return "unrenderable" if revision.text_key in self.renderings else "pending"
