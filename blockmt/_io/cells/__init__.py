"""Turns a table's cells into numbers, p-values and labels."""
