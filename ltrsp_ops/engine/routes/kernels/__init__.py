"""The hot loops, compiled by numba. They allocate nothing and hold no GIL: callers pass scratch arrays."""
