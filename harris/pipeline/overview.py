"""The monitors' part of a reports folder."""

from pathlib import Path

from harris.records.overview import Check, Overview
from harris.store import Store
from harris.store.watches import all_entries


def refresh_overview(store: Store, out: Path) -> Overview:
    """What the index shows of the monitors. Call it under the index's lock."""
    return Overview(
        checks=tuple(
            Check(entry.name, store.page(entry.page).folder if entry.page else None, entry.checked_at, entry.failure)
            for entry in all_entries(store.database)
        )
    )
