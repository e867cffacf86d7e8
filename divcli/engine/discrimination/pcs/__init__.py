"""The probability of correct selection (PCS), by simulation, and the sample size it needs."""
