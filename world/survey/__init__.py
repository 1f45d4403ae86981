"""Coverage planning: routes that cover an area in stripes, and what has been covered."""
