"""What a fit found, as one frozen value."""
