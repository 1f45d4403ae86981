"""Planning where to drive: along a route, round obstacles and across a map."""
