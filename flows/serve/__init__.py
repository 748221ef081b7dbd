"""`harris serve`: the queue, the search and the reports in a browser. Only the command line imports it."""
