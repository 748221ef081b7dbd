"""Analysing a whole wiki's dump on many workers, which never use the store. `run.py` is the place to start reading.

A first pass counts the editors' edits. Then each file is cut into batches of pages, the same way on every run. A worker
analyses a batch and saves its rows as a checkpoint. When all of a file's batches are done, their rows are published in
the Parquet datasets. A page that has several copies is then analysed as one history. Last, the
coordinator puts the findings in the folder's store, and marks and reports follow. `folder.py` opens a finished scan.
"""
