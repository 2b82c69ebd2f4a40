"""What runs the core on an event loop: time, market data, the journal, and the order of things."""
