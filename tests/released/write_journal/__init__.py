"""Writes a journal to store. `__main__.py` has the commands."""
