# A summer's day for `mower`. It starts on its charging pad, on a path beside the lawn.
version: 1
extends: [rtk, imperfect]
start: {lat: 52.1999953, lon: 0.1000358}
date: "2027-06-01T07:50Z"
charger: {reach: 15 cm}
timeline:
  - {at: 75 min, for: 15 min, reads: {rain.wet: true}}
