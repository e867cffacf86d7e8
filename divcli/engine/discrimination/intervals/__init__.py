"""What is reported of the fits: each estimate with its interval, and their average."""
