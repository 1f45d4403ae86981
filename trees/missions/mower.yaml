# Mows a lawn with two flower beds once, in working hours and dry weather, and charges as it must.
version: 1
robot: mower
scenario: garden
time_zone: Europe/London
route: {cover: garden.geojson#lawn, width: 40 cm, spacing: 28 cm}
fence: garden.geojson#wall        # 40 cm of paving lies between it and the lawn,
keep_out: garden.geojson#plants   # and round each bed
params:
  start: 09:00
  stop: 18:00
  drying: {default: 20 min, doc: How long it waits after rain.}
subtrees:
  park:                           # on the charging pad, which is where it was switched on
    mode: no
    tree:
      forever:
        selector:
          memory: yes
          do:
            - sequence:
                - recovery:
                    retries: 5
                    do: [[drive_home, {wait: 5 s}, {condition: power.supply > 0}], {drive: -1 m}]
                - wait_until: power.supply == 0
            - [{report: {message: it gets no charge from its pad, alarm: yes}}, {wait: 1 h}]
tree:
  selector:                       # the first mode that applies drives
    - use: manual
    - use: paused
    - use: gps_lost
      with: {coast: 2 s, wary: yes}
    - {stand: {}, mode: out_of_bounds, when: bounds.breached}
    - mode: no_rtk
      when: gps.fix != "rtk_fixed"
      sequence: [{wait: 1 min}, {report: {message: it has no RTK fix, alarm: yes}}, stand]
    - use: park
      mode: charge
      name: charge
      when: power.battery < 25 % or power.age > 1 min
      until: power.battery > 95 %
    - mode: rain
      when: rain.wet or not known(rain.wet)
      until: {test: not rain.wet, for: $drying}
      parallel:
        - use: park
        - [{wait: 3 h}, {report: {message: rain has kept it in for 3 h, alarm: yes}}]
    - use: park
      mode: off_duty
      name: off_duty
      when: not known(clock.time) or clock.time < $start or clock.time >= $stop
    - use: return_home
    - mode: mow
      sequence:
        - parallel:
            succeed_on: any
            do:
              - follow_route
              - selector:
                  - output: {blade.power: 100 %}
                    when: survey.under_way and survey.inside_by > 15 cm
                  - stand
        - {drive_home: {}, mode: finish}
