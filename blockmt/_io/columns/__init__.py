"""Finds columns by their names, and knows the names that programs give them."""
