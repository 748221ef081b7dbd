"""The editors who are bots, or are trusted, on every wiki of a family such as Wikimedia's."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harris.records.editors import EditorExperience
from harris.records.history import Revision


class GlobalGroups(NamedTuple):
    """The names of a wiki family's global bots, and of its stewards, global sysops and global rollbackers."""

    bots: tuple[str, ...] = ()
    privileged: tuple[str, ...] = ()

    def added_to(
        self, experience: Mapping[int, EditorExperience], revisions: Iterable[Revision]
    ) -> Mapping[int, EditorExperience]:
        """The experience at each edit, by revision id, with the groups of the edit's author added."""
        if not (self.bots or self.privileged):
            return experience
        bots, privileged = set(self.bots), set(self.privileged)
        return dict(experience) | {
            one.rev_id: experience.get(one.rev_id, EditorExperience())._replace(
                is_bot=one.user in bots, is_privileged=one.user in privileged
            )
            for one in revisions
            if one.user in bots or one.user in privileged
        }
