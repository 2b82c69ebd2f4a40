"""The cross: who trades how much in one session (rules A)."""
