"""A pure state machine: a command in, events out. No clock, no chance, no I/O."""
