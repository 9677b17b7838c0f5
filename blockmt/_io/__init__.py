"""Reads and writes tables in files."""
