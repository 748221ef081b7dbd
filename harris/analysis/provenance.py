"""The provenance of analysed histories."""

import json
from collections.abc import Iterable
from dataclasses import asdict

from harris.provenance import Provenance, digest_of_bytes
from harris.records.history import History


def provenance_of_history(history: History, model: str | None) -> Provenance:
    """The record of one history's analysis, given the model's digest.

    The input's digest covers each revision's id, time, editor, summary and text, wherever they were read from.
    """
    renderers = sorted({rendering.by for rendering in history.renderings.values()})
    edits = [(one.rev_id, one.timestamp, one.user, one.comment, one.minor, one.text_key) for one in history.revisions]
    words = digest_of_bytes(json.dumps(history.own_words.in_order()).encode())
    return Provenance(
        renderer="; ".join(renderers) or None,
        model=model,
        settings=asdict(history.page.settings) | ({"words": words} if any(history.own_words) else {}),
        inputs={f"{history.page.site.key}/{history.page.title}": digest_of_bytes(json.dumps(edits).encode())},
    )


def combined_provenance(records: Iterable[Provenance]) -> Provenance:
    """One record for a result that draws on several. A setting in which they differ is given for each input."""
    records = list(records)
    settings = {}
    for name in dict.fromkeys(name for one in records for name in one.settings):
        values = [one.settings.get(name) for one in records]
        by_input = {source: value for one, value in zip(records, values, strict=True) for source in one.inputs}
        settings[name] = values[0] if values.count(values[0]) == len(values) else by_input
    return Provenance(
        renderer=_joined(one.renderer for one in records),
        model=_joined(one.model for one in records),
        settings=settings,
        inputs={name: digest for one in records for name, digest in one.inputs.items()},
    )


def _joined(values: Iterable[str | None]) -> str | None:
    return "; ".join(sorted({part for value in values if value for part in value.split("; ")})) or None
