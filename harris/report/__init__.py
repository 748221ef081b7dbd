"""Plots, pages and tables for people to read."""
