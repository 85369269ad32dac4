"""Private: windows of strides to probabilities, and those to verdicts."""
