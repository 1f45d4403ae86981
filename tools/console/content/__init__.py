"""What the page shows: copying the engine's state, and turning it into messages."""
