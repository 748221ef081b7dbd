-- Store format 4: whether an edit's author is in a local or global group that only trusted people get.
ALTER TABLE experience ADD COLUMN is_privileged INTEGER NOT NULL DEFAULT 0;
