"""How the pages and the terminal group, count and word the findings. The analysis alone decides what they are."""

import shlex
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from harris.text.plaintext import counted, listed

BLIND_SPOTS = (
    "Harris cannot see a false fact or a slant in ordinary words, or damage that comes through a template or a file, "
    "and it misses some graffiti."
)


class FindingCounts(NamedTuple):
    """Counts of findings: `likely` and `possible` ones that are still on the page, repaired and dismissed ones."""

    likely: int = 0
    possible: int = 0
    repaired: int = 0
    dismissed: int = 0

    @property
    def total(self) -> int:
        """The number of findings that a reviewer has not dismissed."""
        return self.likely + self.possible + self.repaired

    def describe(self) -> str:
        """The counts in words, as in "1 likely and 2 possible findings still standing, 40 repaired"."""
        counts = {"likely": self.likely, "possible": self.possible}
        standing = [f"{count:,} {name}" for name, count in counts.items() if count]
        if not standing:
            return f"{counted(self.repaired, 'finding')}, none still standing" if self.repaired else "nothing found"
        line = f"{listed(standing)} {'finding' if self.likely + self.possible == 1 else 'findings'} still standing"
        return f"{line}, {self.repaired:,} repaired" if self.repaired else line


class ReviewCommand(NamedTuple):
    """Builds the `harris review` command lines that reports show. `options` name the store or scan, if needed."""

    options: tuple[str, ...] = ()

    @classmethod
    def for_scan(cls, out: Path) -> Self:
        """Make a ReviewCommand whose command lines review the scan in this folder."""
        return cls(("--scan", str(out.absolute())))

    def line(self, *arguments: object) -> str:
        """The command with these arguments, quoted for a shell."""
        return shlex.join(["harris", "review", *map(str, arguments), *self.options])


def group_of(state: str, confidence: str) -> str:
    """The group that a finding is counted in: "likely" or "possible" if it stands, else "repaired" or "dismissed"."""
    return confidence if state == "standing" else state


def count_findings(findings: Mapping[str, Iterable[Any]]) -> FindingCounts:
    """Count the rows of a findings table by group."""
    return FindingCounts(**Counter(map(group_of, findings["state"], findings["confidence"])))
