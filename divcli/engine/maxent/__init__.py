"""Maximum-entropy densities from plain samples, multilevel samples or given moments."""
