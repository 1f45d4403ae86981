"""The sun, the weather and the terrain."""
