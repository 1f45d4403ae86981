"""The Cool Robot's two converters, on Linux's SPI devices."""
