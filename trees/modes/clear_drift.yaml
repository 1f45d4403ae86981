# Shuffle if snow has been drifting round the robot for long enough, and otherwise fail.
# Put it in a selector above anything that stands still for long.
version: 1
mode: false
params:
  every: 20 min
  distance: 2.4 m   # two body lengths
tree:
  safety: yes
  force_failure:
    - condition: wind.drifted >= $every
    - shuffle: {distance: $distance}
