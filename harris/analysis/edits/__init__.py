"""What each edit did, as the page's reader sees it. Start at `reader.EditReader`, which gives a `change.EditChange`."""
