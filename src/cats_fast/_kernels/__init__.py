"""numba kernels for the sharing matrix and PRUNE. Import them inside functions: numba is slow to load."""
