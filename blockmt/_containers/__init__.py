"""Adapters for other libraries' arrays and tables, and the way back into them."""
