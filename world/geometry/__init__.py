"""Points and lines, in the plane and on the Earth."""
