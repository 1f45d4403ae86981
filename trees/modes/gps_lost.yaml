# Without a GPS fix that can be believed, coast briefly, then stand and raise an alarm.
version: 1
params:
  coast: {default: 5 s, doc: How long to drive on by the wheels alone.}
  wary: {default: no, doc: "Also stand while the fixes are doubted, as after a lasting leap."}
tree:
  when: pose.fix_age > $coast or $wary and gps.doubted
  # One stray fix is not enough.
  until: {test: pose.fix_age < $coast and not ($wary and gps.doubted), for: $coast}
  await_fix: {coast: $coast}
