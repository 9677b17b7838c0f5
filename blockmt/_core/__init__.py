"""The statistics: checked values and block codes in, decisions out. No labels, no pandas."""
