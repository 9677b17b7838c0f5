"""What files and Dask share: plans made from passes over tests that come in parts."""
