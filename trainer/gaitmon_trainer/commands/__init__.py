"""Private: the commands of `gaitmon-train`. Each imports PyTorch only once it has work."""
