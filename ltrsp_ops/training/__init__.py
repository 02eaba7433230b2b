"""Training policies on synthetic events, here or on a cluster. Nothing here writes to a live plan."""
