"""The divergence of all columns together, as far as a learned score shows it.

No function of the rows can raise a divergence (the data-processing inequality), and the log
density ratio keeps all of it. So a logistic regression learns that ratio from some rows, and the
spacing estimator takes the divergence of its score on the others.
"""

from divcli.engine.tables.joint.cross_fit import joint_kl

__all__ = ["joint_kl"]
