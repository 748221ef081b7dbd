"""Bursts, the rate of damage and the time to repair, against other libraries and against wikis with known answers."""

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import PoissonRegressor

from harris.analysis.columns import objects
from harris.analysis.series.activity import month_names
from harris.analysis.series.bursts import editor_numbers, largest_campaigns, with_bursts
from harris.analysis.series.rate import MonthlyDamage, find_trend
from harris.analysis.series.repair_time import compare_repairs, repair_curve
from harris.analysis.series.wiki_change import clearest_change
from tests.support.simulated_wikis import MEDIAN_REPAIR, simulated_wiki


def wikis(count, **options):
    generator = np.random.default_rng(0)
    return [simulated_wiki(generator, **options) for _ in range(count)]


def test_a_campaign_is_one_editor_on_five_pages_without_a_days_pause():
    edits = [("Ann", 20 * page, page) for page in range(5)]  # as (editor, hour, page)
    edits += [("Ann", 105, 5), *(("Bob", hour, hour % 4) for hour in range(9)), *((None, 1, page) for page in range(9))]
    users, hours, pages = zip(*edits, strict=True)
    findings = {
        **{"rev_id": np.arange(len(edits)) + 100, "editor": editor_numbers(objects(users)), "page": np.array(pages)},
        **{"timestamp": (3600 * np.array(hours)).astype("datetime64[s]"), "seconds_standing": np.arange(len(edits))},
        "is_repaired": np.arange(len(edits)) != 0,
    }
    grouped = with_bursts(findings)
    assert dict(zip(grouped["rev_id"], grouped["campaign"], strict=True)) == {
        rev_id: 100 * (rev_id < 105) for rev_id in findings["rev_id"]
    }
    assert len(set(grouped["burst"])) == 2 + 1 + 9
    [campaign] = largest_campaigns(grouped, 5)
    assert campaign[3:7] == (5, 5, 1, 3)


def test_the_repair_curve_is_scipys_kaplan_meier_estimate():
    generator = np.random.default_rng(0)
    seconds, is_repaired = generator.integers(0, 200, 300), generator.random(300) < 0.7
    curve = repair_curve({"seconds_standing": seconds, "is_repaired": is_repaired})
    expected = stats.ecdf(stats.CensoredData.right_censored(seconds, ~is_repaired)).sf
    assert curve.standing == pytest.approx(expected.evaluate(curve.seconds))
    assert curve.median().value == expected.quantiles[expected.probabilities <= 0.5][0]
    assert curve.median().value > np.median(seconds[is_repaired])


def test_the_trend_is_scikit_learns_poisson_regression():
    generator = np.random.default_rng(0)
    edits, times = generator.integers(50, 500, 60), (np.arange(60) + 0.5) / 60
    bursts = generator.poisson(edits * 0.02 * 3**times)
    expected = PoissonRegressor(alpha=0, tol=1e-10).fit(times[:, None], bursts / edits, sample_weight=edits)
    trend = find_trend(MonthlyDamage(np.arange(60), bursts, edits))
    assert trend.factor.value == pytest.approx(np.exp(expected.coef_[0]), rel=1e-4)
    assert trend.fitted == pytest.approx(100 * expected.predict(times[:, None]), rel=1e-4)


def test_bursts_and_waves_are_seldom_taken_for_a_trend_and_the_repair_interval_covers_the_truth():
    level = wikis(300)
    assert np.mean([not wiki.trend.factor.low <= 1 <= wiki.trend.factor.high for wiki in level]) <= 0.07
    medians = [wiki.repairs.median() for wiki in level]
    assert 0.92 <= np.mean([median.low <= MEDIAN_REPAIR <= median.high for median in medians]) <= 0.98


def test_a_doubling_and_quicker_repairs_are_mostly_found():
    changed = wikis(100, growth=2, waves=0, speed_up=20)
    assert np.mean([wiki.trend.factor.low > 1 for wiki in changed]) > 0.6
    assert np.mean([compare_repairs(*wiki.repair_periods[1:]) == 1 for wiki in changed]) > 0.8


@pytest.mark.parametrize(("error", "is_clear"), [(0.002, True), (0.1, False)])
def test_a_wikis_change_is_dated_and_one_odd_month_is_not_taken_for_it(error, is_clear):
    level = np.interp(np.arange(48), [29, 32], [0.6, 0.48])
    level[10] = 1.0
    monthly = {"month": month_names(np.arange(48)), "pages": np.arange(48) + 100, "lambda_ls": level}
    change = clearest_change(monthly | {"lambda_se": error * level})
    assert change.is_clear == is_clear
    assert not is_clear or (change.first_month, change.last_month) == ("1972-07", "1972-09")
    assert change.ratio.value == pytest.approx(0.8)
