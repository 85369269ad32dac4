"""Private: walks in SQLite, and their exports."""
