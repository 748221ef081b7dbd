"""What a page says of work that is going on in another process."""

from typing import NamedTuple, Self

from harris.pipeline.progress import SharedProgress


class Activity(NamedTuple):
    """A line about some work, with how much of it is done if that is known."""

    text: str
    fraction: float | None = None
    is_failure: bool = False

    @classmethod
    def of(cls, doing: str, progress: SharedProgress) -> Self:
        """Describe the work called `doing`, from what it last reported."""
        step = progress.step
        return (
            cls(f"{doing}. {step.text}", step.done / step.total if step.total else None) if step else cls(f"{doing}…")
        )
