"""What the drivers of all modems share."""
