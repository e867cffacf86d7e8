"""Densities of maximum entropy, from plain or multilevel samples or from exact moments.

Equation numbers are those of Bierig and Chernov (2016), "Approximation of probability density
functions by the Multilevel Monte Carlo Maximum Entropy method".
"""
