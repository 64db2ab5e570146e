"""Writing kernels from formulas, compiling them, and caching the result."""
