"""The pages that only the server shows: the queue, a repair, and the search."""
