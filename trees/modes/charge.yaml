# Stand with the motors and the payload off until the sun has charged the battery.
version: 1
params:
  below: 35 %    # the reserve for a night or a dark storm
  resume: 50 %
  blind_for: 2 h    # with no gauge, stand for this long
  blind_every: 3 h  # in every such time
tree:
  safety: yes
  selector:
    - name: low
      when: {test: power.battery < $below, for: 5 s}
      until: power.battery > $resume or power.age > 1 min
      selector: [{use: clear_drift}, stand]
    - name: blind
      when: power.age > 1 min
      interrupt:
        every: $blind_every
        do:
          parallel:
            succeed_on: any
            do:
              - wait: {duration: $blind_for, resume: yes}  # or each higher mode would restart it
              - selector: [{use: clear_drift}, stand]
