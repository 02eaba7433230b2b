"""The paper's MILP over the arcs of a space-time network: the oracle and baseline of the routes engine.

It reads the situation by itself, so that a slip in the routes engine's network is not repeated here.
"""
