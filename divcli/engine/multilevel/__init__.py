"""Multilevel Monte Carlo (MLMC): checking, planning and running levels for the sake of a density."""
