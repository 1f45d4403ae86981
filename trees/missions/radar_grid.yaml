# Tows an ice radar over a glacier, in a grid of lines along the flow and across it.
# The radar is the robot's payload. The outline and the crevasses are invented.
version: 1
robot: cool_robot
scenario: glacier
rate: 1 Hz
pause_after_stop: 30 min
routes:
  along:
    cover: &glacier
      - [46.3830, 7.5050]
      - [46.3822, 7.5105]
      - [46.3836, 7.5135]
      - [46.3858, 7.5128]
      - [46.3853, 7.5095]
      - [46.3862, 7.5058]
    spacing: 50 m
    angle: 100 deg
    edge_passes: 0
  across: {cover: *glacier, spacing: 100 m, angle: 10 deg, edge_passes: 0}
fence: [[46.3824, 7.5042], [46.3816, 7.5107], [46.3833, 7.5145], [46.3865, 7.5136], [46.3868, 7.5050]]
keep_out:
  crevasses: [[46.3838, 7.5082], [46.3837, 7.5097], [46.3842, 7.5099], [46.3845, 7.5085]]
navigation: {fence_margin: 10 m}  # more than usual, as the fixes may be metres out
subtrees:
  sound:                          # the radar is off in turns, and on the way to a line
    mode: no
    params: {route: along}
    tree:
      parallel:
        succeed_on: any
        do:
          - follow_route: {route: $route, speed: 80 %}
          - output: {payload.powered: survey.working}
tree:
  selector:                       # the first mode that applies drives
    - use: manual
      with: {hand_back: 30 min}
    - use: tilt_escape
    - use: high_wind
    - use: charge
    - use: clear_drift
    - use: paused
    - use: gps_lost
      with: {wary: yes}
    - use: high_centred
    - use: return_home
    - resuming_sequence:
        - {use: sound, mode: along, name: along, with: {route: along}}
        - {use: sound, mode: across, name: across, with: {route: across}}
        - {drive_home: {}, mode: finish}
