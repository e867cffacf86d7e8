"""The user's densities and simulators, as Python functions or programs."""
