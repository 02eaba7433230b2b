"""The default engine: branch and price over truck-day routes, with local search for whole plans."""
