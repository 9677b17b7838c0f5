"""Drivers for p-values that are all held in memory."""
