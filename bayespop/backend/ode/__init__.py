"""An adaptive Runge-Kutta solver with forward sensitivities, for NumPy and for PyMC models.

`system` states a right-hand side and solves it; `op` puts the same solver in a PyTensor graph.
"""
