"""The front page, of a reports folder or of a scan, static or served."""
