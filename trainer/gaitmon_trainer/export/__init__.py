"""Private: a PyTorch module to a bundle of int8 files that the device has been seen to run."""
