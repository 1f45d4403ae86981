# The Cool Robot, a solar-powered polar rover (Dietrich and Zettl, 2005).
version: 1
drive:
  track: 2.29 m             # slowing one side by 10 % turns it 1 degree in 0.3 s
  max_speed: 1.33 m/s
  full_speed: 1.2 m/s
  min_speed: 0.26 m/s       # the motors stall below about 20 %
  acceleration: 0.665 m/s2  # 10 % every 200 ms
  independent_wheels: yes
length: 1.2 m               # assumed
chassis:
  mass: 61 kg
  clearance: 23 cm
  wheel_radius: 25.4 cm     # 20 in tyres
  height: 1 m               # assumed, as are the defaults of the other keys and of drive.wheelbase
power:
  battery: 1000 Wh          # assumed
  panels: 300 W             # assumed
  break_even_sun: 16 deg
  resting: 15 W             # assumed
  driving: 160 W            # on soft snow
  driving_speed: 0.78 m/s
  payload: 20 W             # assumed
currents:
  in_air: 0.29 A
  rolling: 0.42 A           # on firm snow
tilt_limit: 45 deg
sensors:
  gps: {stale_after: 3 s}
  wheels: {stale_after: 1.5 s}
  motors: {stale_after: 1.5 s}
  tilt: {stale_after: 1.5 s}
  wind: {stale_after: 5 s}
  power: {stale_after: 10 s}
  link: {}
  payload: {}
