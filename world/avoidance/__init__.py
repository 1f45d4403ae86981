"""Going round obstacles outdoors: remembering echoes, finding a way, and steering along it."""
