"""numba kernels for pairwise sharing. Import them inside functions: numba is slow to load."""
