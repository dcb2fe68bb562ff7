"""Reading tables of measurements, which have a reader of their own."""
