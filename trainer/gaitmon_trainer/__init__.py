"""Private: what stands behind `gaitmon-train`. It reads recordings, fits, evaluates and exports."""
