"""Readers of what users type and save: dates and rates, labels, and files of trees."""
