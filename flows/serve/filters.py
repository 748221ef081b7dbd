"""The queue's filters, as they are written in an address. The pages and the API read them alike."""

from collections.abc import Mapping
from typing import NamedTuple

from harris.errors import InputError
from harris.pipeline.inputs import values
from harris.records.queue import DISMISSED, EVERY_FINDING, TO_REPAIR, WAITING, QueueFilter
from harris.text.plaintext import listed


class QueueList(NamedTuple):
    """One of the lists that `state=` names."""

    label: str
    wanted: QueueFilter
    if_empty: str


LISTS = {
    "waiting": QueueList("To review", WAITING, "Nothing is left to review."),
    "to-repair": QueueList("To repair", TO_REPAIR, "No confirmed damage is waiting for its repair."),
    "disputed": QueueList("Disputed", QueueFilter(disputed=True), "The reviewers agree."),
    "standing": QueueList("All standing", QueueFilter("standing"), "No damage was found standing."),
    "dismissed": QueueList("Dismissed", DISMISSED, "No finding has been marked as fine."),
    "repaired": QueueList("Repaired", QueueFilter("repaired"), "Nothing from the queue has been repaired yet."),
    "all": QueueList("Everything", EVERY_FINDING, "The queue has no findings."),
}
NARROWING = ("kind", "confidence", "editor", "since", "until", "rule", "wiki", "page")
LARGEST_ID = 2**63 - 1


def read_filter(query: Mapping[str, str], default_state: str) -> QueueFilter:
    """The findings that an address asks for. An empty value lets any through, and a wrong one is an `InputError`."""
    given = {name: query.get(name, "").strip() or None for name in ("state", *NARROWING)}
    if (state := given["state"] or default_state) not in LISTS:
        raise InputError(f"“{state}” is no state. There are {listed(list(LISTS))}.")
    if given["confidence"] not in (None, "likely", "possible"):
        raise InputError(f"“{given['confidence']}” is no confidence. There are likely and possible.")
    since, until = values.date_range(given["since"], given["until"])
    return LISTS[state].wanted._replace(
        kind=given["kind"],
        confidence=given["confidence"],
        user=given["editor"],
        since=since,
        until=until,
        rule=given["rule"],
        site=given["wiki"],
        pages=[_read_id(given["page"])] if given["page"] else None,
    )


def _read_id(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < len(str(LARGEST_ID))):
        raise InputError(f"“{text}” is no page's number. Follow a link from the page's report.")
    return int(text)
