"""Private: ports and files to sample blocks."""
