"""Learned strategies as they run during a recovery, with numpy alone, and the files that hold them."""
