# `calm`, with an RTK receiver: fixes good to 2 cm, ten times a second.
version: 1
errors: {gps_drift: 1 cm, gps_noise: 1 cm, gps_rate: 10 Hz}
