"""Running a mission from start to summary, on a simulator or on real devices."""
