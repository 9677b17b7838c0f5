"""The driver for Dask frames."""
