"""A real-time gait monitor for force insoles."""
