"""Imports that every check needs, made once in the process that checks are forked from. They take seconds."""

import gc
from importlib import import_module

import apprise

from harris.analysis.score.model import shipped_model

for name in (
    "flows.orchestration.checks",
    "prefect.server.schemas.schedules",
    "loky",
    "harris.analysis.article",
    "harris.report.article.page",
):
    import_module(name)
apprise.Apprise().add("json://localhost")  # the first URL loads every service's module
shipped_model()
gc.freeze()  # or each check's collections would walk, and so copy, all of this
