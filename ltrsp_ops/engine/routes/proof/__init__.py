"""Branch, cut and price: the part of the engine that gives bounds and proofs."""
