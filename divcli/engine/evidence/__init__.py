"""Normalising constants and Bayes factors, from draws and their density, by warp bridge sampling.

Equation and section numbers are those of Wang and Meng (2016), "Warp bridge sampling: the next
generation".
"""
