"""What survives a restart: one SQLite file of plain facts. It knows nothing of what they mean."""

from optiq_sim.store.database import FILE_NAME, FORMAT_VERSION, Store, StoreError

__all__ = ["FILE_NAME", "FORMAT_VERSION", "Store", "StoreError"]
