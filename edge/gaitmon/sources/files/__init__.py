"""Private: files to sample blocks."""
