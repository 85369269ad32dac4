"""Measures each cost beside its baseline, in the same run: `python -m benchmarks`."""
