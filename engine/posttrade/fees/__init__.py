"""What members owe for their trades (R8). Fees are worked out afterwards, and touch no trade."""
