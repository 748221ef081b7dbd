"""Repairs: the text of a page without a finding's damage, for a person to save on the wiki."""
