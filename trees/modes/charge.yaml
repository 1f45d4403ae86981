# Stand with the motors and the payload off until the sun has charged the battery.
version: 1
params:
  below: 35 %    # the reserve for a night or a dark storm
  resume: 50 %
tree:
  safety: yes
  selector:
    - name: low
      when: {test: power.battery < $below, for: 5 s}
      until: power.battery > $resume or power.age > 1 min
      selector: [{use: clear_drift}, stand]
    - name: blind   # with no gauge, stand for two hours in every three
      when: power.age > 1 min
      rate_limit:
        every: 3 h
        do:
          timeout:
            after: 2 h
            do: {selector: [{use: clear_drift}, stand]}
