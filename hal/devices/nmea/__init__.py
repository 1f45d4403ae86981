"""NMEA 0183: GPS receivers, compasses and wind sensors."""
