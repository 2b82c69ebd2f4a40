"""Benchmark sessions fix the size now and the price later (V1-V3)."""
