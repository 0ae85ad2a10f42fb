"""Callbacks and downloads carry no token, so their URLs hold a secret or a signature."""

import hmac
from dataclasses import dataclass, field


def same_secret(given: str, expected: str) -> bool:
    """In a time that does not tell how much of it was right."""
    return hmac.compare_digest(_bytes(given), _bytes(expected))


@dataclass(frozen=True)
class Signer:
    """HMAC-SHA256 in hexadecimal, cut to `size` bytes. Peers hold these, so they never change."""

    secret: str = field(repr=False)
    size: int = 16

    def signature(self, message: str | bytes) -> str:
        return hmac.digest(_bytes(self.secret), _bytes(message), "sha256")[: self.size].hex()

    def sign(self, value: str, use: str = "") -> str:
        """The value with its signature, which holds for no other `use`."""
        return f"{value}.{self.signature(f'{use} {value}' if use else value)}"

    def unsign(self, token: str, use: str = "") -> str | None:
        value = token.rpartition(".")[0]
        return value if same_secret(token, self.sign(value, use)) else None


def _bytes(text: str | bytes) -> bytes:
    # A URL with bytes that are not UTF-8 is decoded to lone surrogates.
    return text.encode(errors="surrogatepass") if isinstance(text, str) else text
