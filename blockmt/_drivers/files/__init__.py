"""The driver for rows in files."""
