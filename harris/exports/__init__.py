"""Reading MediaWiki's XML dumps and exports into the same records that the API gives.

The steps are: `dump_files` finds the files, `archives` unpacks them, `xml` cuts the stream into pieces, and `pages`
turns the pieces into revisions, with `recovery` for corrupt files. `reader` is the way in.
"""
