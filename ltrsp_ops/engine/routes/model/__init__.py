"""The problem as arrays, and back."""
