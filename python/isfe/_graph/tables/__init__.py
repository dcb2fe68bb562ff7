"""Tables of measurements, and the graphs that join their rows."""
