"""Our speed beside that of peers: `python -m benchmarks`. See docs/internals/performance.md."""
