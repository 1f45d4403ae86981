"""Links to the operator that need no modem."""
