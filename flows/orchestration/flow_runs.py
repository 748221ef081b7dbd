"""What the three flows share: their steps as Prefect tasks, and the summary that ends a run."""

import re
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Flow, flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from flows.orchestration.patience import attempt
from harris.errors import HarrisError
from harris.text.plaintext import counted, printable

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_SUMMARY_LINES = 200


class PartlyFailed(HarrisError):
    """Ends a flow run in which some parts failed. The rest was done, and each failure has been printed."""


def harris_flow(name: str) -> Callable[[Callable[Parameters, Result]], Flow[Parameters, Result]]:
    """The decorator that makes a function one of Harris's Prefect flows, whatever the user's defaults in Prefect.

    With those, the terminal's lines could go to Prefect's log, and a retry would count one failed check as several.
    """
    return flow(name=name, log_prints=False, retries=0, persist_result=False)


def run_as_task(name: str, work: Callable[[], Result]) -> Result:
    """Call `work` as a named Prefect task. `work` has no arguments, since Prefect would walk through all
    their items.
    """
    return task(name=name, cache_policy=NO_CACHE, log_prints=False, retries=0, persist_result=False)(work)()


def as_task(step: Function) -> Function:
    """Wrap a function so that each call is a Prefect task, named after the function."""
    name = step.__name__.replace("_", "-")
    return cast(Function, lambda *arguments: run_as_task(name, lambda: step(*arguments)))


def finish_run(artifact_key: str, lines: Sequence[str], failures: Sequence[str]) -> None:
    """Attach a summary to the current flow run, and raise `PartlyFailed` if there were failures."""
    items = [*(f"Failed: {failure}" for failure in failures), *lines][:_MOST_SUMMARY_LINES]
    # Titles are editors' text, so every sign that Markdown knows is escaped.
    escaped = (re.sub(r"[\\`*_\[\]<>#|~!&]", r"\\\g<0>", printable(item)) for item in items)
    text = "\n".join(f"- {item}" for item in escaped)
    attempt(lambda: create_markdown_artifact(text, key=artifact_key))  # If the server has gone, the run will say so.
    if failures:
        raise PartlyFailed(f"{counted(len(failures), 'failure')}, the first: {printable(failures[0])}")
