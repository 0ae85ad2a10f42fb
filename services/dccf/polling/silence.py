"""How long each source has given no answer."""

from collections.abc import Collection

from sbi_common.http.client import PeerError


class Silence:
    """It counts from poll to poll, so time in which nobody asked proves nothing."""

    def __init__(self) -> None:
        # By key, the times of the first and the last of the polls that have failed in a row.
        self._failed: dict[str, tuple[float, float]] = {}

    def note(self, key: str, now: float, error: Exception | None) -> None:
        if error is None or lacks_token(error):
            self.forget(key)
        else:
            self._failed[key] = self._failed.get(key, (now, now))[0], now

    def forget(self, key: str) -> None:
        self._failed.pop(key, None)

    def of_all(self, keys: Collection[str]) -> tuple[float, float] | None:
        """From when to when none of them has answered; None if one does, or there are none."""
        if not keys or any(key not in self._failed for key in keys):
            return None
        firsts, lasts = zip(*(self._failed[key] for key in keys), strict=True)
        return max(firsts), max(lasts)


def lacks_token(error: Exception) -> bool:
    """An NF that refuses us is there all the same."""
    return isinstance(error, PeerError) and error.reply.status in (401, 403)
