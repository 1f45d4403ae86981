"""What the drivers of SPI chips share."""
