# Rock to and fro to test the wind sensor whenever that is due, and otherwise fail.
# Put it in a selector just above high_wind.
version: 1
params:
  distance: 2.4 m   # two body lengths
tree:
  safety: yes
  when: wind.check_due
  force_failure:
    gauge_wind: {distance: $distance, routine: yes}
