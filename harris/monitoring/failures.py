"""What went wrong in a check, and how much of the watch it cost."""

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

_AGAIN = " Run the same command again to fetch the rest."


class FailureScope(Enum):
    WHOLE = "nothing could be checked"
    PART = "something that is watched could not be checked, or not be told"
    ENTRY = "the watchlist names something that cannot be watched"
    ASIDE = "no alert depends on it"


class CheckFailure(NamedTuple):
    reach: FailureScope
    subject: str  # the same in every check that has this trouble: a step, a site, or as from `subject_of_entry`
    cause: str
    title: str = ""  # editors' text

    @property
    def line(self) -> str:
        return f"{self.title}: {self.cause}" if self.title else self.cause


class FailureLog:
    """Those of one check. Each is shown once."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.all: list[CheckFailure] = []

    @property
    def spoil_the_check(self) -> bool:
        return any(failure.reach in (FailureScope.WHOLE, FailureScope.PART) for failure in self.all)

    def add(self, failure: CheckFailure) -> None:
        if all(failure.line != known.line for known in self.all):
            self.all.append(failure)
            self._progress.complain(failure.line)

    @contextmanager
    def caught(self, reach: FailureScope, subject: str, title: str = "") -> Iterator[None]:
        """Whatever one page or step does, the rest are done. Only a store that fails ends the check."""
        try:
            yield
        except StoreError:
            raise
        except Exception as error:
            self.add(CheckFailure(reach, subject, explained(error), title))


def subject_of_entry(key: tuple[str, str]) -> str:
    return "\n".join(key)


def is_within(subject: str, other: str) -> bool:
    """Whether it is the other, or an entry of that site."""
    return other in (subject, subject.partition("\n")[0])


def explained(error: BaseException) -> str:
    """The cause and the remedy."""
    if isinstance(error, Unavailable):
        return f"{error}. The next check tries again; if it lasts, see whether the wiki is up."
    if isinstance(error, HarrisError):
        return str(error).replace(_AGAIN, " The next check tries again.")
    if isinstance(error, OSError) and error.strerror:
        return f"cannot use {error.filename or 'the disk'}: {error.strerror}. Check that it is writable and has room."
    where = "".join(
        f" at {Path(last.filename).name}:{last.lineno}" for last in traceback.extract_tb(error.__traceback__)[-1:]
    )
    return f"Harris failed ({type(error).__name__}{where}: {str(error)[:200]}). Please report this as a bug."
