# The Cool Robot's field test on Mascoma Lake, New Hampshire (Dietrich and Zettl, 2005).
# `--set steering=cycle` drives it as the robot did then.
version: 1
robot: cool_robot
scenario: calm
rate: 1 Hz
route:
  - {lat: 43.631742, lon: -72.155232}   # the start
  - {lat: 43.635, lon: -72.152}
  - {lat: 43.632, lon: -72.146}
  - {lat: 43.627, lon: -72.150}
  - {lat: 43.630, lon: -72.155}
pause_after_stop: 30 min          # of silence, so that a stopped rover still shelters
params:
  cruise: {default: 100 %, live: yes, at_least: 30 %, at_most: 100 %, doc: Of full speed.}
tree:
  selector:                       # the first mode that applies drives
    - use: manual
      with: {hand_back: 30 min}
    - use: tilt_escape
    - use: high_wind
    - use: charge
    - use: clear_drift            # whatever keeps it standing below
    - use: paused
    - use: gps_lost
      with: {wary: yes}
    - use: high_centred
    - use: return_home
    - use: waypoints_partial
      when: operator.partial
    - use: waypoints_full
      with: {speed: $cruise, cycle: 15 s, basing: 500 m}
