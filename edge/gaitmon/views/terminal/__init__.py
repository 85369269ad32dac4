"""Private: the live view in a terminal, and the summary that it leaves behind."""
