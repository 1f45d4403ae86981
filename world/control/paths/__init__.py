"""Yamabico's path language, and splines: curves, and how to steer along them."""
