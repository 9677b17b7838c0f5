"""Writes the table of tests and the table of blocks."""
