"""Why: what an event broke, and what stands in the way of each unmet tonne."""
