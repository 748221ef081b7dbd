"""One SQLite file that holds every history, tree and alert."""

from harris.store.database import StoreError
from harris.store.histories import Store

__all__ = ["Store", "StoreError"]
