"""Turns what users pass into checked values and block codes."""
