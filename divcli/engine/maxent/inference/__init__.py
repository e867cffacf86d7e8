"""What is read off a fit, with intervals and warnings."""
