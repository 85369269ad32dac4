"""Private: what people see, in the terminal, on a display, in a browser and on paper."""
