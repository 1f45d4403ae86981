# A rigid rover on wind-carved snow, in still air. It needs the extra `physics`.
version: 1
simulator: mujoco
terrain:
  sastrugi: 25 cm
  event_every: 20 km
