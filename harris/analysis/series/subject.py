"""The subject of a time series, an article or a wiki over some dates, with the figures that are worked out for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table, pick
from harris.analysis.series.activity import month_numbers
from harris.analysis.series.bursts import editor_numbers, one_for_each_burst, with_bursts
from harris.analysis.series.rate import MonthlyDamage, Trend, find_trend, monthly_damage
from harris.analysis.series.repair_time import RepairCurve, repair_curve
from harris.analysis.series.uncertainty import FEWEST_BURSTS
from harris.analysis.series.wiki_change import FEWEST_PAGES

RECENT_MONTHS = 60
_ENOUGH_ALONE = 200  # bursts; with fewer, even a doubling would often go unseen


class RepairPeriods(NamedTuple):
    """How soon damage was repaired before a month, and from that month on. A curve is None if its bursts are few."""

    boundary: int  # months since January 1970
    before: RepairCurve | None
    since: RepairCurve | None


@dataclass(frozen=True)
class Subject:
    """An article or a wiki over some dates: what the three answers, and each line of a comparison, are about."""

    name: str
    is_wiki: bool
    monthly: Table  # an article's `monthly`, or one wiki's rows of `wiki_monthly`
    findings: Table  # from `with_bursts`, with seconds_standing, is_repaired and edits; none that was dismissed
    has_start: bool = False  # whether the user chose where the dates begin

    @classmethod
    def of_article(cls, name: str, monthly: Table, findings: Table, *, has_start: bool = False) -> Self:
        """Make the subject of one page, from its tables `monthly` and `findings` for the same dates."""
        columns = {
            **{column: findings[column].astype(np.int64) for column in ("rev_id", "seconds_standing")},
            "timestamp": findings["timestamp"],
            "editor": editor_numbers(findings["user"]),
            "page": np.zeros(len(findings["rev_id"]), np.int64),
            "edits": np.array([len(rev_ids.split()) for rev_ids in findings["rev_ids"]], np.int64),
            "is_repaired": findings["state"] == "repaired",
        }
        return cls(name, False, monthly, with_bursts(pick(columns, findings["state"] != "dismissed")), has_start)

    @property
    def lambda_ls(self) -> NDArray[np.float64]:
        """Each month's forest estimate of λ̂: of a wiki's pages, or of an article's revisions without the spikes.

        The mean of a wiki's first few pages swings too far to mean much, so it is NaN until the wiki has grown.
        """
        if not self.is_wiki:
            return self.monthly["lambda_ls_clean"]
        is_grown = self.monthly["pages"] >= FEWEST_PAGES
        return np.where(is_grown | ~is_grown.any(), self.monthly["lambda_ls"], np.nan)

    @cached_property
    def bursts(self) -> Table:
        """One finding for each burst, oldest first."""
        return one_for_each_burst(self.findings)

    @cached_property
    def damage(self) -> MonthlyDamage:
        """Each month's bursts, and the edits by people that they are set against."""
        return monthly_damage(self.monthly, self.findings, self.bursts)

    @property
    def recent_damage(self) -> MonthlyDamage:
        """The months in which a trend is sought: the last five years, or all of them if the user chose a start."""
        return self.damage if self.has_start else self.damage.last(RECENT_MONTHS)

    @cached_property
    def trend(self) -> Trend | None:
        """How the rate changed in the recent months. None if the bursts are too few to say.

        Where they are not many, the five years before give the level from which the change starts.
        """
        recent = self.recent_damage
        if recent.bursts.sum() < FEWEST_BURSTS:
            return None
        fitted = (
            recent if recent.bursts.sum() >= _ENOUGH_ALONE else self.damage.last(len(recent.months) + RECENT_MONTHS)
        )
        return find_trend(fitted, len(fitted.months) - len(recent.months))

    @cached_property
    def timed_bursts(self) -> Table:
        """The bursts that tell how soon damage is repaired. Campaigns are cleared in bulk, and are timed apart."""
        return pick(self.bursts, self.bursts["campaign"] == 0)

    @cached_property
    def repairs(self) -> RepairCurve | None:
        """How soon damage was repaired, over all the dates. None if the bursts are too few to say."""
        return repair_curve(self.timed_bursts)

    @cached_property
    def repair_periods(self) -> RepairPeriods:
        """Repairs in the last five years, or in the later half of a shorter time, against those before."""
        months = self.damage.months
        boundary = int(months[-min(RECENT_MONTHS, (len(months) + 1) // 2)])
        is_recent = month_numbers(self.timed_bursts["timestamp"]) >= boundary
        before, since = (repair_curve(pick(self.timed_bursts, side)) for side in (~is_recent, is_recent))
        return RepairPeriods(boundary, before, since)
