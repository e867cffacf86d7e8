"""Free-energy differences along a path of states."""
