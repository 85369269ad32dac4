"""How well the detector and the measures agree with published ones."""
