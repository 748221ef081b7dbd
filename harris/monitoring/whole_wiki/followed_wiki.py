"""What the parts of a whole wiki's monitor share during one check."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from harris.monitoring.whole_wiki.experience import ExperienceSource
from harris.monitoring.whole_wiki.kept_pages import KeptPages
from harris.wiki.api import Wiki

if TYPE_CHECKING:
    from harris.analysis.score.model import Model


@dataclass(frozen=True)
class FollowedWiki:
    """A connected wiki with its watched namespaces, the pages that are kept of it, and the means to judge its edits."""

    wiki: Wiki
    namespaces: Collection[int]
    kept: KeptPages
    experience: ExperienceSource
    load_model: Callable[[], "Model"]

    def is_watched(self, title: str) -> bool:
        """Whether a title is in one of the watched namespaces."""
        return self.namespace_of(title) in self.namespaces

    def namespace_of(self, title: str) -> int:
        """The number of the namespace that a title is in, as the wiki itself spells it."""
        prefix, colon, _ = title.partition(":")
        return (self.wiki.dialect.namespaces or {}).get(prefix, 0) if colon else 0
