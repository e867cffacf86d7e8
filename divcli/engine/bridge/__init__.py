"""Bridge sampling between two samples: the estimate, its variance and the overlap.

Equation numbers are those of Wang and Meng (2016), "Warp bridge sampling: the next generation".
"""
