# A small lawn mower with an RTK receiver. It is no particular product: every value is assumed.
version: 1
drive:
  track: 0.4 m
  max_speed: 0.6 m/s
  full_speed: 0.5 m/s
  acceleration: 0.6 m/s2
length: 0.6 m
width: 0.48 m
power:
  battery: 36 Wh
  charger: 70 W
  resting: 4 W
  driving: 85 W             # with the blade
  driving_speed: 0.5 m/s
sensors:
  gps: {accuracy: 2 cm, stale_after: 1 s}
  wheels:
  power:
  link:
  rain: {fields: {wet: false}, stale_after: 10 s, report_every: 0 s}
outputs:
  blade: {fields: {power: 0 %}}   # 40 cm across, under the point that it turns about
