import random

import numpy as np
import pandas as pd
import pytest

import harris
from harris.analysis.article import analyse
from harris.analysis.score.model import shipped_model
from harris.records.history import AnalysisSettings
from tests.support.histories import article, history_of, load, revision, steady

HIDDEN = '<text deleted="deleted"/>'


def analysed(folder, revisions, **options):
    return analyse(history_of(folder, revisions, **options), shipped_model())


def test_months_are_means_carried_forward_and_never_back(tmp_path):
    dated = [
        ("2019-12-05", None), ("2020-01-01", article()), ("2020-01-20", ""), ("2020-01-21", article()),
        ("2020-03-10", None), ("2020-04-30", article(13)),
    ]  # fmt: skip
    result = analysed(
        tmp_path,
        [
            revision(n, text or "", at=f"{day}T23:59:59Z", xml=HIDDEN * (text is None))
            for n, (day, text) in enumerate(dated, 1)
        ],
    )
    whole, later = (
        harris.lambda_hat(harris.Tree.from_offspring([1 + 2 * n, 1, 0, *[1, 0, 3, 0, 0, 0] * n])) for n in (12, 13)
    )
    monthly, january = result.monthly, (2 * whole + 0.4249344319) / 3
    assert monthly["month"].tolist() == ["2019-12", "2020-01", "2020-02", "2020-03", "2020-04"]
    assert monthly["revisions"].tolist() == [0, 3, 0, 0, 1]
    assert monthly["carried_forward"].tolist() == [False, False, True, True, False]
    assert monthly["lambda_ls"].tolist() == pytest.approx([np.nan, january, january, january, later], nan_ok=True)
    assert monthly["lambda_ls_clean"].tolist() == pytest.approx([np.nan, whole, whole, whole, later], nan_ok=True)
    assert monthly["lambda_w"].iloc[-1] == pytest.approx(later / 1.069053, rel=0.002)
    assert monthly["spike_revisions"].tolist() == ["", "3", "", "", ""]


def test_candidates_have_reasons_links_and_evidence(tmp_path):
    texts = [*steady(3), "", *steady(2, start=2), article(72), *steady(3, start=9), article(6)]
    rows = analysed(tmp_path, texts).candidates.set_index("rev_id")
    assert rows["reason"].to_dict() == {
        4: "74 of 75 elements removed, with 12 sections",
        7: "360 elements added to 75, with 60 new sections",
        11: "36 of 75 elements removed, with 6 sections",
    }
    assert rows["direction"].tolist() == ["up", "down", "up"]
    assert rows["reverted"].tolist() == [True, False, False]
    assert rows["provisional"].tolist() == [False, False, True]
    assert rows.loc[4, ["reverted_by", "reverted_after_seconds"]].tolist() == [5, 86_400]
    assert rows.loc[4, "diff_url"] == "https://en.wikipedia.org/w/index.php?diff=prev&oldid=4"


@pytest.mark.parametrize("seed", range(4))
def test_a_range_of_dates_gives_the_full_runs_values(tmp_path, seed):
    generator, moment, revisions = random.Random(seed), pd.Timestamp("2020-01-01"), []
    for rev_id in range(1, 260):
        moment += pd.Timedelta(days=generator.choices([0.5, 3, 70], [20, 20, 1])[0])
        text = generator.choices([article(12 + rev_id // 30, str(rev_id)), "", article(5)], [8, 1, 1])[0]
        revisions.append(revision(rev_id, text, at=f"{moment:%Y-%m-%dT%H:%M:%SZ}"))
    full = analysed(tmp_path, revisions)
    months = full.monthly["month"].tolist()
    carried = full.monthly.index[full.monthly["carried_forward"]]
    for first in (carried[len(carried) // 2], len(months) // 2):
        chosen = months[first : first + 3]
        view = AnalysisSettings(
            "local", f"{chosen[0]}-01T00:00:00Z", f"{pd.Period(chosen[-1]).end_time:%Y-%m-%dT%H:%M:%SZ}"
        )
        part = analysed(tmp_path, revisions, view=view, name=f"{first}.sqlite")
        assert "pending" in part.history.statuses
        assert not part.gaps
        # Damage from before the dates is left out, so less of it may stand.
        expected = full.monthly[first : first + 3].reset_index(drop=True)
        pd.testing.assert_frame_equal(part.monthly.drop(columns="standing"), expected.drop(columns="standing"))
        columns = ["rev_id", "deviation", "candidate", "reverted"]
        pd.testing.assert_frame_equal(part.revisions[columns], full.revisions.loc[part.revisions.index, columns])


def test_a_lasting_change_names_its_revision_and_sections(tmp_path):
    shorter = [article(8, str(n)) for n in range(30)]
    result = analysed(tmp_path, [*steady(15), "", *steady(15, start=14), *shorter])
    timeline = result.timeline
    [change] = timeline.changes
    assert (change.rev_ids, change.sections.added) == ([32], [])
    assert change.sections.removed == ["Part 8", "Part 9", "Part 10", "Part 11"]
    assert [regime.nodes for regime in timeline.regimes] == [75, 51]


def test_rio_grande_has_the_references_reverts_and_months(shared_data, tmp_path):
    histories, _ = load(tmp_path, shared_data / "histories" / "en_Rio_Grande.xml.xz")
    result = analyse(histories["Rio Grande"], shipped_model())
    reference = pd.read_csv(shared_data / "reference" / "en_Rio_Grande.csv")
    monthly = pd.read_csv(shared_data / "reference" / "en_Rio_Grande.monthly.csv")
    assert result.revisions["rev_id"].tolist() == reference["rev_id"].tolist()
    assert result.revisions["reverted"].tolist() == reference["reverted"].astype(bool).tolist()
    assert result.monthly[["month", "revisions"]].equals(monthly[["month", "revisions"]])
