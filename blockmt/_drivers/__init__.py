"""A driver for each place where p-values can be: memory, files and Dask.

Each driver summarizes its data, and applies a plan to it.
"""
