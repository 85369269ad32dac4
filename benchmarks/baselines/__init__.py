"""What someone would write without gaitmon."""
