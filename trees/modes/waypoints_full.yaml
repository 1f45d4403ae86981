# Follow the route at full speed.
version: 1
params:
  speed: 100 %
  steering: {default: track, one_of: [track, cycle]}
  cycle: 30 s      # cycle steering only: how long to drive straight
  basing: 1000 m   # cycle steering only: the spacing of the points aimed at
  route: {default: "", doc: One of the mission's routes. By default its route.}
  backwards: no
  begin_at: {default: first, one_of: [first, nearest]}
  again: no        # drive it anew if it is finished
tree:
  follow_route:
    speed: $speed
    steering: $steering
    cycle: $cycle
    basing: $basing
    route: $route
    backwards: $backwards
    begin_at: $begin_at
    again: $again
