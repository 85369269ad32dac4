"""Private: stored walks in the forms that other programs read."""
