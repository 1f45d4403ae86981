"""The indoor simulator: a round robot, such as a Create, on a floor plan."""
