"""The maximum-entropy fit: the basis, the scale, the solver, and the choice among fits."""
