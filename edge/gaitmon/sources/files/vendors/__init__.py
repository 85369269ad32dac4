"""What the software of commercial insoles and of motion labs exports, one module a vendor."""
