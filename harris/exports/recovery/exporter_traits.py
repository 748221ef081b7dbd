"""What an export's earlier revisions show of its writer. A page is told this, so that it reads the same anywhere."""

from collections import Counter

from harris.exports.recovery.checksums import MISSTATED_RUN, TextIntegrity, check_text
from harris.exports.revisions import stated_in
from harris.exports.xml.fields import attributes_in
from harris.exports.xml.lines import LineDecoder
from harris.exports.xml.pieces import ExporterTraits, RawRevision

_TEXTS_SAMPLED = 30


class ExporterTraitsDetector:
    def __init__(self) -> None:
        self._verdicts: Counter[TextIntegrity] = Counter()
        self._sampled = 0
        self.habits = ExporterTraits()

    def note(self, raw: RawRevision) -> None:
        if raw.parent_id and not self.habits.names_parents:
            self.habits = self.habits._replace(names_parents=True)
        if self._sampled < _TEXTS_SAMPLED and raw.text:
            self._sampled += 1
            stated = stated_in(raw, attributes_in(raw.text_attributes))
            self._verdicts[check_text(raw.text, stated, LineDecoder()).verdict] += 1
            right = self._verdicts[TextIntegrity.CONFIRMED]
            wrong = self._verdicts[TextIntegrity.ALTERED] + self._verdicts[TextIntegrity.CONTRADICTED]
            states_rightly = True if right > wrong else False if wrong >= MISSTATED_RUN else None
            self.habits = self.habits._replace(states_rightly=states_rightly)
