"""Relaxations of the problem: they give bounds, prices and promising routes."""
