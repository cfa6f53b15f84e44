"""All that needs Numba. Only `jit` imports it, and only once the work repays that."""
