"""Running compiled kernels: batches, threads, executors and result records. Nothing here imports sympy."""
