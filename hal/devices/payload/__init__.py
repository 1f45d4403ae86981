"""The instrument that the robot carries: its power, and its measurements."""
