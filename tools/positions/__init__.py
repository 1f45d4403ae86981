"""Drawing positions on the Earth or on a floor, for the console and the report."""
