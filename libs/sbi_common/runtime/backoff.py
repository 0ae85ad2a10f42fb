"""How long to wait before trying again. Most such delays are stored as a due time, not slept."""

from typing import NamedTuple


class Backoff(NamedTuple):
    first: float
    longest: float
    factor: float = 2

    def delay(self, failures: int) -> float:
        """After this many failures in a row, from 1."""
        # A stored count can grow until the power would overflow.
        return min(self.first * self.factor ** min(failures - 1, 100), self.longest)

    def after(self, previous: float) -> float:
        """The delay that follows the previous one, which is 0 if the last attempt worked."""
        return min(max(previous * self.factor, self.first), self.longest)
