"""The one diff: where two wikitexts differ, and how that is shown in the queue, the terminal and the reports."""
