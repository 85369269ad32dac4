"""Private: walks in SQLite, and the days that they add up to."""
