"""A whole wiki at once, with no store. Workers do all of a page's job, and meet only in the output folder.

Each file is cut into batches of pages, the same way on every run. A batch gives a part, and a file's parts are
published together in the datasets. Pages that turn out to have several copies are then joined, and done again.
"""
