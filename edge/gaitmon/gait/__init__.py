"""Private: sample blocks to contacts, strides and measures, and the health of the sensors."""
