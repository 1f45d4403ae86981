"""Controllers that turn a line, a path or a goal into a speed and a turn rate."""
