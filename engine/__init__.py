"""The venue's core and its runtime. Private: only the names in `halfpenny.__all__` are public."""
