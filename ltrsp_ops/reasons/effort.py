"""A limit on the search for reasons. It is counted, not timed, so a plan always gets the same reasons."""

# In about a microsecond each. A week of 600 trucks that leaves a third of its orders short uses it all.
WHOLE = 3_000_000
# The largest shortfalls come first, and each may use this share of what is left, or its even share if more.
SHARE = 0.1


class OutOfEffortError(Exception):
    pass


class Effort:
    def __init__(self, share: float = 1) -> None:
        self._left = self._allowed = float(WHOLE * share)

    def begin(self, shortfalls_left: int) -> None:
        self._allowed = self._left * max(SHARE, 1 / shortfalls_left)

    def spend(self, amount: float) -> None:
        """Raises `OutOfEffortError` if the present shortfall has had its share."""
        if self.is_spent:
            raise OutOfEffortError
        self._left -= amount
        self._allowed -= amount

    @property
    def is_spent(self) -> bool:
        return self._allowed <= 0
