"""The figures of docs/benchmarks.md. Run `python -m benchmarks --help` in the checkout.

The harness itself imports only the standard library: a child's peak memory starts from its parent's.
"""
