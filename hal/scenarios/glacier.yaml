# A breezy summer's day on a level Alpine glacier, for `radar_grid`.
version: 1
extends: imperfect
start: {lat: 46.3828, lon: 7.5050}
date: "2027-07-01T06:00Z"
weather: {wind: 4 m/s, cloud: 20 %}
terrain: {sastrugi: 10 cm}
