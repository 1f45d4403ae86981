"""Dimension Engineering's Sabertooth motor controllers, in packet serial mode."""
