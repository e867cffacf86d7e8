"""Maximum likelihood: the MLE, and intervals from the profile likelihood."""
