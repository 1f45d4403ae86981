"""The AD7490, the Cool Robot's analogue-to-digital converter."""
