"""Any device that speaks JSON, one value a line."""
