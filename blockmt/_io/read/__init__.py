"""Reads the tests of a table: their p-values, labels and further columns."""
