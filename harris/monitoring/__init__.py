"""The steps of one check of a watchlist, as plain functions that need no Prefect."""
