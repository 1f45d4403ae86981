# Sit out a storm with a corner to the wind, shuffling so as not to be buried.
version: 1
params:
  above: 20 m/s
  calm: 15 m/s
  crosswind: 20 m/s # the most that gusts may blow on its side
  every: 20 min     # between shuffles
  distance: 2.4 m   # two body lengths
  blind: 2 days     # how long to stay with no measure of the wind
  save_below: 35 %  # under this, a stuck rover spares its battery
tree:
  safety: yes
  when:
    test: >-
      max(wind.speed, wind.mean) > $above or wind.speed_frozen
      or wind.expected > $above and wind.unmeasured < $blind
    for: 10 s
  until:
    test: >-
      wind.mean < min($calm, $above) and not wind.suspect
      or wind.expected < min($calm, $above) or wind.unmeasured > $blind
    for: 10 min
  selector:
    - use: high_centred   # a stuck rover can neither turn nor shuffle
      when: traction.stuck and gps.valid and (power.battery > 10 % or not power.valid)
      with: {retry: 10 min, saving: power.battery < $save_below or not power.valid}
    - safety: yes
      forever:
        - gauge_wind: {distance: $distance}   # only if the sensor is suspect, or half is doubted
        - face_wind: {offset: 45 deg, crosswind: $crosswind, hold: $every}
        - shuffle: {distance: $distance}
      # With a doubted anemometer, the modes below may drive between one gauging and the next.
      when: not wind.speed_frozen or wind.at_most > $above and wind.unmeasured < $blind
      until: wind.at_most < min($calm, $above) or wind.unmeasured > $blind
