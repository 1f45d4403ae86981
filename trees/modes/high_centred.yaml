# Get free when the wheels turn and the robot does not move, then go round the spot.
version: 1
params:
  clear: 8 m       # how far the fixes must move to show that it is free
  berth: 6 m       # the radius of the spot to go round
  retry: 20 min    # the rest after every attempt has failed
  saving: {default: false, doc: "While this holds, that rest lasts two hours more."}
tree:
  when: traction.stuck or operator.unstick
  forever:
    selector:
      memory: yes
      do:
        - sequence:
            - name: attempts
              selector:
                memory: yes
                do:
                  - drive_clear: {way: back, distance: $clear}
                  - [rock, {drive_clear: {way: back, distance: $clear}}]
                  - [twist, {drive_clear: {way: back, distance: $clear}}]
                  - - rock: {times: 8, speed: 100 %}
                    - twist: {times: 8, speed: 100 %}
                    - drive_clear: {way: back, distance: $clear, speed: 100 %}
                  - drive_clear: {way: ahead, distance: $clear, speed: 100 %}
                  # With independent wheels: the diagonals against each other, then the sides.
                  - when: traction.cause == 'high-centred'
                    sequence:
                      - wriggle: {wheels: [100 %, -100 %, -100 %, 100 %]}
                      - drive_clear: {way: back, distance: $clear, speed: 100 %}
                  - when: traction.cause == 'high-centred'
                    sequence:
                      - wriggle: {wheels: [100 %, 100 %, -100 %, -100 %]}
                      - drive_clear: {way: back, distance: $clear, speed: 100 %}
            - go_round: {hazard: snag, radius: $berth}
        - sequence:
            - give_up: snag
            - {stand_aside: $retry, name: wait, until: operator.unstick}
            - force_success: {stand_aside: 2 h, when: $saving and not operator.unstick}
