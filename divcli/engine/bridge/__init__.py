"""Normalising constants and their ratios, by bridge sampling.

Equation and section numbers are those of Wang and Meng, "Warp Bridge Sampling: The Next
Generation".
"""
