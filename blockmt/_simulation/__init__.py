"""Error rates and power by simulation."""
