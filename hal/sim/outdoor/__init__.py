"""The outdoor simulator: a rover on snow, in the weather."""
