"""Private: the report. `study` goes through a walk, and `document` lays out what it found."""
