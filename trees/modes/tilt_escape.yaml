# When roll or pitch reaches the robot's tilt_limit, go back the way it came and round the spot.
version: 1
params:
  back: 8 m        # how far to go back
  berth: 6 m       # the radius of the spot to go round
  retry: 20 min    # the rest if it is still tilted after that
tree:
  when: traction.tilted and known(traction.tilt)
  safety: yes
  forever:
    selector:
      memory: yes
      do:
        - sequence:
            - leave_slope: {distance: $back}
            - go_round: {hazard: slope, radius: $berth}
        - sequence:
            - give_up: slope
            - {stand_aside: $retry, name: wait}
