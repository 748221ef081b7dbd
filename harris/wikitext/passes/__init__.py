"""The renderer's passes over a section, one for each kind of markup."""
