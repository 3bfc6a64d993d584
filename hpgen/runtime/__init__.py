"""Running compiled kernels: batches, threads and executors. Nothing here imports sympy."""
