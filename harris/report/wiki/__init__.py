"""The page that sums up a scan of a whole wiki."""
