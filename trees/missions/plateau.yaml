# 500 km from the South Pole in December, with a measurement every 50 km.
version: 1
robot: cool_robot
scenario: plateau_summer
rate: 1 Hz
route: pole_500km.gpx
pause_after_stop: 30 min          # of silence, so that a stopped rover still shelters
params:                           # the operator may change these during a run
  storm_above: {default: 20 m/s, live: yes, at_least: 5 m/s, at_most: 30 m/s}
  calm_below: {default: 15 m/s, live: yes, at_least: 3 m/s, at_most: 30 m/s}
  measure_for: {default: 30 min, live: yes, at_least: 10 s, at_most: 12 h}
subtrees:
  leave_manual:                   # a wind that can tip it cannot wait for half an hour
    mode: no
    params: {hand_back: never}
    tree:
      when: operator.manual and wind.mean > 20 m/s
      force_failure: {hand_back: $hand_back}
tree:
  selector:                       # the first mode that applies drives
    - use: leave_manual
      with: {hand_back: 5 min}
    - use: manual
      with: {hand_back: 30 min}
    - use: tilt_escape
    - use: check_wind
      when: wind.check_due and (wind.suspect or not operator.paused)
    - use: high_wind
      with: {above: $storm_above, calm: $calm_below}
    - use: charge
      with: {blind_for: 3 h, blind_every: 4 h}
    - use: clear_drift            # whatever keeps it standing below
    - use: paused
    - use: gps_lost
      with: {wary: yes}
    - use: high_centred
    - use: stationary_data
      with: {duration: $measure_for}
    - use: return_home
    - use: waypoints_partial
      when: power.battery < 50 %
      until: power.battery > 70 %
    - use: waypoints_partial
      name: slowly
      when: operator.partial or not power.valid
    - use: waypoints_partial
      name: final_approach
      when: route.remaining < 100 m
      until: route.remaining > 150 m
    - use: waypoints_full
afterwards:                       # having arrived, it stays alive until it is fetched
  selector:
    - use: leave_manual
      with: {hand_back: 5 min}
    - use: manual
      with: {hand_back: 30 min}
    - use: tilt_escape
    - use: check_wind
      when: wind.check_due and (wind.suspect or not operator.paused)
    - use: high_wind
      with: {above: $storm_above, calm: $calm_below}
    - use: charge
      with: {blind_for: 3 h, blind_every: 4 h}
    - use: clear_drift
    - use: paused
    - use: high_centred
    - {stand: {}, mode: standby}
