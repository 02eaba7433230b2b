"""Recovery plans for log-truck dispatchers. The public surface is the `ltrsp` command and its files."""

__version__ = "0.2.0"
