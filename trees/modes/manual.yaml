# The operator drives, by keys or a joystick, from $CRCMDMANDM until told otherwise.
version: 1
params:
  silence: 10 s      # stop this long after the operator's last line
  hand_back: never   # or a silence, such as 30 min, after which the mission carries on
tree:
  when: operator.manual
  safety: yes
  reactive_sequence:
    - invert:        # having handed back, give way to the modes below
        hand_back: {after: $hand_back}
    - drive_by_hand: {silence: $silence}
