# Turn for home while the battery still covers the way, charge, and leave the base again.
# If it cannot dock, or leaving is of no use, it raises an alarm, sets dock.given_up and stands.
version: 1
params:
  below: 5 %      # it goes home at this level, however near the base is
  full: 95 %
  patience: 3     # outings in a row that may add nothing to the map
  by: {default: beams, one_of: [beams, built_in], doc: "Its own homing, or the Create's."}
  tries: 8
tree:
  when: dock.needed or dock.recharging or power.battery < $below
  safety: yes
  forever:
    selector:
      - {stand_aside: {}, name: stand, when: dock.given_up}
      - sequence:
          - begin_recharge
          - use: dock
            with: {by: $by, tries: $tries}
          - charge_up: $full      # if the current stops, it all begins again
          - review_outing: $patience
          - force_success: undock
          - end_recharge
