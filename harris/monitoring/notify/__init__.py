"""Sending alerts and health messages to the terminal and to receivers."""
