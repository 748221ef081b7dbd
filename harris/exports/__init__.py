"""Dumps and exports, in their archives, as the same records that the API gives."""
