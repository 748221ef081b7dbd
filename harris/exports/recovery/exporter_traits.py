"""Learning the exporter's quirks from the revisions read so far.

Each page carries them in its PageStart, so that it is read the same way on any worker.
"""

from collections import Counter

from harris.exports.recovery.checksums import MISMATCHES_IN_A_ROW, TextIntegrity, check_text
from harris.exports.revisions import parent_id_of, stated_checksum
from harris.exports.xml.fields import parse_attributes
from harris.exports.xml.lines import LineDecoder
from harris.exports.xml.pieces import ExporterTraits, RawRevision

_TEXTS_SAMPLED = 30


class ExporterTraitsDetector:
    """Learns from an export's revisions whether its checksums are right and whether it has parent ids."""

    def __init__(self) -> None:
        self._counts: Counter[TextIntegrity] = Counter()
        self._sampled = 0
        self.traits = ExporterTraits()

    def add(self, raw: RawRevision) -> None:
        """Update `traits`, the exporter's quirks, from one more revision. Only the first few texts are checked."""
        if raw.parent_id and not self.traits.has_parent_ids and parent_id_of(raw):
            self.traits = self.traits._replace(has_parent_ids=True)
        if self._sampled < _TEXTS_SAMPLED and raw.text:
            self._sampled += 1
            stated = stated_checksum(raw, parse_attributes(raw.text_attributes))
            self._counts[check_text(raw.text, stated, LineDecoder()).integrity] += 1
            right = self._counts[TextIntegrity.CONFIRMED]
            wrong = self._counts[TextIntegrity.ALTERED] + self._counts[TextIntegrity.CONTRADICTED]
            checksums_are_right = True if right > wrong else False if wrong >= MISMATCHES_IN_A_ROW else None
            self.traits = self.traits._replace(checksums_are_right=checksums_are_right)
