"""Private: serial bytes to sample blocks."""
