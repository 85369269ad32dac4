"""Measures how poor the timing may get before measures and verdicts change."""
