"""The path language of the Yamabico robot, and splines: curves, and tracking them."""
