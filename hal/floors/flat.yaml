# A furnished flat of 9.2 by 6.6 m, as a robot meets it at floor level. See docs/files.md.
image: flat.pgm
mode: trinary
resolution: 0.05
origin: [-0.25, -0.25, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
drivetree:
  version: 1
  cliffs:
    # The stairs down to the street, at the south end of the hall.
    - [[4.5, 0.0], [5.7, 0.0], [5.7, 1.2], [4.5, 1.2]]
