"""The study: every strategy on the same synthetic events, with the same engine and budget."""
