"""The search of the front: which radius to probe next, and when to stop."""
