"""`drivetree campaign --faults`: every single fault, in fair weather and foul."""
