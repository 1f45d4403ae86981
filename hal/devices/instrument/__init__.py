"""Any serial instrument that sends one record a line."""
