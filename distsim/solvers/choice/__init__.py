"""Which solvers a job gets, from the costs in `solvers.costs`. Start with `choose`.

Numba takes a while to load, so the compiled solvers are imported only where they are needed.
"""
