# Follow the route slowly, to save power: 0.78 m/s on the Cool Robot.
version: 1
params:
  steering: {default: track, one_of: [track, cycle]}
  cycle: 50 s      # cycle steering only: how long to drive straight
  basing: 1000 m   # cycle steering only: the spacing of the points aimed at
  route: {default: "", doc: One of the mission's routes. By default its route.}
  backwards: no
  begin_at: {default: first, one_of: [first, nearest]}
  again: no        # drive it anew if it is finished
tree:
  follow_route:
    speed: 65 %
    steering: $steering
    cycle: $cycle
    basing: $basing
    route: $route
    backwards: $backwards
    begin_at: $begin_at
    again: $again
