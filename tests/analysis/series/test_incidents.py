"""Which edit is to blame."""

import pytest

from harris.analysis.article import analyse
from harris.analysis.score.model import shipped_model
from tests.support.histories import history_of
from tests.support.prose import TITLES, Story, essay

PAGE, HALF = essay(), essay(TITLES[:3])


def analysed(folder, story):
    for n in range(3):
        story.edit(f"{PAGE} {n}", user="Ann", days=1)
    return analyse(history_of(folder, story.revisions), shipped_model())


def test_edits_to_a_damaged_page_belong_to_the_incident_and_a_move_to_none(tmp_path):
    story = Story().edit(HALF).edit(HALF, user="Mover").edit(HALF + " typo", user="Bob").edit(PAGE, user="Ann")
    result = analysed(tmp_path, story.edit("").edit(PAGE, user="Ann"))
    assert result.revisions["rev_id"][result.revisions["candidate"]].tolist() == [6, 7, 8, 10]
    assert result.candidates.set_index("rev_id")["incident"].to_dict() == {6: 6, 8: 6, 10: 10}


@pytest.mark.parametrize(("mender", "minutes", "own"), [("Cy", 59, True), ("Cy", 61, False), ("Bob", 1, False)])
def test_own_work_is_put_right_by_the_same_editor_within_the_hour(tmp_path, mender, minutes, own):
    story = Story().edit(HALF, user="Cy").edit(PAGE + " New.", user=mender, minutes=minutes)
    assert analysed(tmp_path, story).candidates["own_work"].tolist() == [own]
