"""Getting free after a collision, at a cliff, on a slope or when stuck."""
