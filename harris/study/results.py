"""What an experiment is given, and what it gives back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import ArrayLike


class StudySize(NamedTuple):
    """How many draws the experiments make."""

    name: str
    excursions: int
    trees: int  # behind each mean
    replicates: int  # behind each box


QUICK = StudySize("quick", excursions=100_000, trees=600, replicates=40)
FULL = StudySize("full", excursions=1_000_000, trees=2000, replicates=100)  # the paper's own numbers


@dataclass(frozen=True)
class Panel:
    """The data and labels of one plot: lines, points or box plots."""

    title: str
    x_label: str = ""
    y_label: str = ""
    lines: dict[str, tuple[ArrayLike, ArrayLike]] = field(default_factory=dict)
    points: dict[str, tuple[ArrayLike, ArrayLike]] = field(default_factory=dict)
    boxes: dict[str, ArrayLike] = field(default_factory=dict)
    truth: float | None = None  # the value that the boxes aim at
    log_x: bool = False


class PaperComparison(NamedTuple):
    """One claim of the paper, beside what the experiment measured."""

    subject: str
    paper: str
    ours: str
    agrees: bool
    remark: str = ""


@dataclass(frozen=True)
class Experiment:
    """An experiment's outcome: its method in words, its plots, and its comparisons with the paper."""

    name: str  # of its figure's files
    title: str
    method: str
    panels: list[Panel]
    comparisons: list[PaperComparison]
