"""Multilevel Monte Carlo (MLMC): checking, planning and running levels for a density."""
