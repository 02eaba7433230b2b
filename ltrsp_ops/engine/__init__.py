"""Engines find plans and bounds. Importing this package loads neither numba nor a solver."""
