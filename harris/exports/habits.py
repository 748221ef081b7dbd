"""What an export's earlier revisions show of its writer. A page is told this, so that it reads the same anywhere."""

from collections import Counter

from harris.exports.fields import attributes_in
from harris.exports.lines import LineDecoder
from harris.exports.pieces import Habits, RawRevision
from harris.exports.revisions import stated_in
from harris.exports.texts import MISSTATED_RUN, Verdict, check_text

_TEXTS_SAMPLED = 30


class HabitWatch:
    def __init__(self) -> None:
        self._verdicts: Counter[Verdict] = Counter()
        self._sampled = 0
        self.habits = Habits()

    def note(self, raw: RawRevision) -> None:
        if raw.parent_id and not self.habits.names_parents:
            self.habits = self.habits._replace(names_parents=True)
        if self._sampled < _TEXTS_SAMPLED and raw.text:
            self._sampled += 1
            stated = stated_in(raw, attributes_in(raw.text_attributes))
            self._verdicts[check_text(raw.text, stated, LineDecoder()).verdict] += 1
            right = self._verdicts[Verdict.CONFIRMED]
            wrong = self._verdicts[Verdict.ALTERED] + self._verdicts[Verdict.CONTRADICTED]
            states_rightly = True if right > wrong else False if wrong >= MISSTATED_RUN else None
            self.habits = self.habits._replace(states_rightly=states_rightly)
