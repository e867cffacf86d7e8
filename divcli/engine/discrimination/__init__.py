"""Which family fits, how sure that choice is, and how much data would settle it.

Equation numbers are those of Andriulli, Starling and Schwartz (2022), "Distributional
discrimination using Kolmogorov-Smirnov statistics and Kullback-Leibler divergence".
"""
