# A real rover's faults, on the level snow of `calm`. Each seed draws afresh from every pair, and
# the robot is not told. Add them to a scenario of your own with `extends: imperfect`.
version: 1
errors:
  command_delay: [0 s, 1 s]
  wheel_lag: [0 s, 0.7 s]
  steering_time: [0.2 s, 1 s]     # of a car-like robot
  turn_ratio: [50 %, 200 %]
  slip: [0 %, 30 %]
  fix_age: [0 s, 1 s]
  accuracy_ratio: [50 %, 200 %]
  missed_echoes: 10 %
  ghost_echoes: 0.2 %
  tilt_noise: [0 deg, 5 deg]
  tilt_lag: [0 s, 1 s]
  shock_every: [1 min, 30 min]
  vane_offset: [-15 deg, 15 deg]
  rime_chance: 20 %
  radio_range: 300 m              # measured in the Cool Robot's first field test
