"""One sitting at the review queue: a finding on the screen, and what each key does."""

import webbrowser
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console, Group, RenderableType
from rich.control import Control
from rich.segment import Segment, Segments
from rich.text import Text

from flows.review.keyboard import key_presses
from flows.review.screen import finding_view, legend
from harris.records.history import Mark
from harris.records.review import ReviewItem
from harris.store.marks import MarkTable
from harris.text.plaintext import printable

_KEYS = [
    *[("d", "damage"), ("f", "fine"), ("s", "skip"), ("←", "previous"), ("u", "take back")],
    *[("o", "open diff"), ("r", "repair"), ("q", "quit")],
]
_KEYS_AT_THE_END = [("u", "take back"), ("←", "previous"), ("q", "quit")]


class Sitting:
    """An interactive review in the terminal, which shows findings one at a time and saves each verdict at once."""

    def __init__(self, queue: Sequence[ReviewItem], marks: MarkTable, *, by: str = "", note: str = "") -> None:
        self._queue, self._marks, self._by, self._note = queue, marks, by, note
        self._console = Console(markup=False, emoji=False, highlight=False)
        self._at = self._scrolled = 0
        self._status = "Harris never edits the wiki. A mark is saved at once."
        self.given: dict[int, Mark] = {}  # by place in the queue, in the order in which they were given

    def run(self) -> None:
        """Show the findings full-screen and act on each key press, until the user quits."""
        with key_presses() as keys, self._console.screen() as screen, TemporaryDirectory(prefix="harris-") as folder:
            drawn_size, self._repair_pages = None, Path(folder)
            for key in chain([""], keys):
                if key == "q":
                    return
                if key:
                    self._press(key)
                if key or drawn_size != self._console.size:
                    drawn_size = self._console.size
                    self._console.control(Control.home())
                    screen.update(self._frame())

    def _press(self, key: str) -> None:
        item = self._queue[self._at] if self._at < len(self._queue) else None
        half_screen = max(self._console.height // 2, 1)
        if steps := {"up": -1, "down": 1, "page up": -half_screen, "page down": half_screen}.get(key):
            self._scrolled += steps
        elif key == "u":
            self._take_back()
        elif key == "left":
            self._go_to(max(self._at - 1, 0), "")
        elif item and key in ("d", "f"):
            self._mark(item, "damage" if key == "d" else "fine")
        elif item and key in ("s", "right"):
            self._go_to(self._at + 1, f"Skipped {item.rev_id}. ← goes back to it.")
        elif item and key == "o":
            self._open(item.diff_url, "The source gave no address for this wiki.")
        elif item and key == "r":
            self._open_repair(item)
        else:
            self._status = "Press one of the keys below."

    def _mark(self, item: ReviewItem, mark: Mark) -> None:
        self._marks.save(item.site, item.rev_ids, mark, by=self._by, note=self._note)
        self.given.pop(self._at, None)
        self.given[self._at] = mark
        self._go_to(self._at + 1, f"Marked {item.rev_id} as {mark}.")

    def _take_back(self) -> None:
        if not self.given:
            self._status = "This sitting has no mark to take back. For an older one, quit and use --clear."
            return
        at, mark = self.given.popitem()
        self._marks.clear(self._queue[at].site, self._queue[at].rev_ids, by=self._by)
        self._go_to(at, f"Took back “{mark}” from this one.")

    def _go_to(self, at: int, status: str) -> None:
        self._at, self._scrolled, self._status = at, 0, status

    def _open(self, url: str | None, why_not: str) -> None:
        # An export says where its wiki is, and must not be able to open a file or another program.
        if not url or not url.startswith(("http://", "https://")):
            self._status = why_not
        else:
            self._status = f"Opened {url}" if webbrowser.open(url) else f"No browser was found. Open this:\n{url}"

    def _open_repair(self, item: ReviewItem) -> None:
        """Open the wiki's own form if a link can, and otherwise a page with the repair and its button."""
        if item.undo_url or not item.repair:
            self._open(item.undo_url, "No repair was saved with this finding. `harris report` works one out.")
            return
        from harris.report.templating import render_template

        path = self._repair_pages / f"repair-{self._at + 1}.html"
        path.write_text(render_template("templates/repair_page.html", title=item.title, repair=item.repair), "utf-8")
        where = "Opened it in the browser." if webbrowser.open(path.as_uri()) else f"No browser was found. Open {path}"
        self._status = f"{'No safe repair. ' * (item.repair.action == 'none')}{item.repair.explanation}\n{where}"

    def _frame(self) -> Segments:
        """The whole screen: a heading, as much of the finding as fits, and the keys."""
        if self._at < len(self._queue):
            item, keys = self._queue[self._at], _KEYS
            marked = f" · marked as {self.given[self._at]}" if self._at in self.given else ""
            heading = f"Finding {self._at + 1:,} of {len(self._queue):,} · {item.confidence} · {item.site}{marked}"
            view = finding_view(item)
        else:
            heading, keys = "End of the queue", _KEYS_AT_THE_END
            skipped = len(self._queue) - len(self.given)
            view = Text(f"You skipped {skipped:,}; they will be here next time." if skipped else "All are marked.")
        marks = list(self.given.values())
        tally = f" {marks.count('damage'):,} damage, {marks.count('fine'):,} fine "
        bar = Text(f" {printable(heading)}", "reverse", no_wrap=True)
        bar.truncate(max(self._console.width - len(tally), 0), overflow="ellipsis", pad=True)
        top = self._lines(Group(bar + tally, Text()))
        status = Text("\n".join(map(printable, self._status.split("\n"))), "yellow", overflow="fold")
        bottom = self._lines(Group(status, legend(keys)))
        body = self._visible_part(self._lines(view), max(self._console.height - len(top) - len(bottom) - 1, 1))
        return Segments(segment for line in (*top, *body, *bottom) for segment in (*line, Segment.line()))

    def _visible_part(self, lines: list[list[Segment]], room: int) -> list[list[Segment]]:
        """So many lines from where the user has scrolled to, and one that says if there are more."""
        self._scrolled = max(min(self._scrolled, len(lines) - room), 0)
        shown, below = lines[self._scrolled :][:room], len(lines) - self._scrolled - room
        hint = f"↓ {below:,} more: scroll with the arrow keys" if below > 0 else ""
        return shown + [[]] * (room - len(shown)) + self._lines(Text(hint, "dim", no_wrap=True))

    def _lines(self, view: RenderableType) -> list[list[Segment]]:
        return self._console.render_lines(view, pad=False)
