"""Decoding text from files, and wording it for people. Every other package may use this one."""
