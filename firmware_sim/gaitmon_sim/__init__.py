"""Private: a simulated insole. Its interface is the `gaitmon-sim` command."""
