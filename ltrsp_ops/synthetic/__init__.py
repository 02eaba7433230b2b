"""Seeded generators of synthetic weeks and events."""
