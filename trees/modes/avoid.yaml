# Go round what a range finder or bumper finds. Put it just above the modes that follow a route.
version: 1
params:
  margin: {default: 0 m, doc: "The gap to leave. With 0, it is chosen to suit the robot."}
  reach: {default: 20 m, doc: How far aside it seeks a way.}
  creep: {default: 0.3 m/s, doc: Its speed where the beams leave ground unseen.}
  weave: {default: true, doc: "Whether to swing its nose, if a rock could pass between beams."}
  retry: {default: 10 min, doc: The longest rest when there is no way round.}
tree:
  go_round_obstacles: {margin: $margin, reach: $reach, creep: $creep, weave: $weave, retry: $retry}
