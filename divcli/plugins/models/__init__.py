"""Models written for PyMC, NumPyro or Stan, which are the user's own installation."""
