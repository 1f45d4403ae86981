"""Where the robot may go: the fence, keep-outs, marked spots, and paths round them."""
