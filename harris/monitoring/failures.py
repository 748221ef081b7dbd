"""The failures of a check: what went wrong, and how much of the watch it cost."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from harris.errors import HarrisError
from harris.pipeline.progress import Progress
from harris.store import StoreError
from harris.wiki.errors import Unavailable

_RUN_AGAIN = " Run the same command again to fetch the rest."


class FailureScope(Enum):
    """How much of a monitor's check a failure spoiled, from all of it to nothing that an alert depends on."""

    WHOLE = "nothing could be checked"
    PART = "something that is watched could not be checked, or not be told"
    ENTRY = "the check is good, but something needs attention, such as a wrong line of the watchlist"
    ASIDE = "no alert depends on it"


class CheckFailure(NamedTuple):
    """One thing that went wrong in a check."""

    scope: FailureScope
    subject: str  # the same in every check that has this trouble: a step, a site, or as from `subject_of_entry`
    cause: str
    title: str = ""  # editors' text

    @property
    def line(self) -> str:
        """The failure as the terminal and the index show it."""
        return f"{self.title}: {self.cause}" if self.title else self.cause


class FailureLog:
    """Collects the failures of one check, and shows each once."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.all: list[CheckFailure] = []
        self.reminders: list[str] = []  # earlier failures that only the index goes on showing

    @property
    def any_serious(self) -> bool:
        """Whether something went unchecked or undelivered, so that the check does not count as good."""
        return any(failure.scope in (FailureScope.WHOLE, FailureScope.PART) for failure in self.all)

    def add(self, failure: CheckFailure) -> None:
        """Record and show a failure, unless the same one has been recorded."""
        if all(failure.line != known.line for known in self.all):
            self.all.append(failure)
            self._progress.complain(failure.line)

    @contextmanager
    def caught(self, scope: FailureScope, subject: str, title: str = "") -> Iterator[None]:
        """A context manager that records an exception as a failure and carries on. Only a `StoreError` is raised."""
        try:
            yield
        except StoreError:
            raise
        except Exception as error:
            self.add(CheckFailure(scope, subject, explain(error), title))


def subject_of_entry(key: tuple[str, str]) -> str:
    """Join a watchlist entry's site and name into the string under which its failures are counted."""
    return "\n".join(key)


def is_within(subject: str, other: str) -> bool:
    """Whether a failure's subject is `other`, or an entry on the site `other`."""
    return other in (subject, subject.partition("\n")[0])


def explain(error: BaseException) -> str:
    """Put an exception into words that give its cause and its remedy."""
    if isinstance(error, Unavailable):
        return f"{error}. The next check tries again; if it lasts, see whether the wiki is up."
    if isinstance(error, HarrisError):
        return str(error).replace(_RUN_AGAIN, " The next check tries again.")
    if isinstance(error, OSError) and error.strerror:
        return f"cannot use {error.filename or 'the disk'}: {error.strerror}. Check that it is writable and has room."
    where = "".join(
        f" at {Path(last.filename).name}:{last.lineno}" for last in traceback.extract_tb(error.__traceback__)[-1:]
    )
    return f"Harris failed ({type(error).__name__}{where}: {str(error)[:200]}). Please report this as a bug."
