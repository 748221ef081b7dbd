"""Reading a watchlist, and finding its pages on the wiki."""
