"""The monitor: the steps of one check, as plain functions that need no Prefect."""
