"""Where the robot may go: the fence, keep-outs, marked hazards, and paths round them."""
