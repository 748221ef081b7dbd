"""The stages of a scan. They run in the process that the user started, and only hand out tasks."""
