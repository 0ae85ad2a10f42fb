"""3GPP knows an NF by a UUID; files and people know it by a name."""

import hashlib
import re
import unicodedata
from functools import lru_cache
from uuid import UUID

_UUID = re.compile(r"(urn:uuid:)?\{?([0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?")


@lru_cache(4096)
def identify(nf: str) -> tuple[str, str | None]:
    """The NF instance ID, and the name if `nf` is one. Stored data depends on this mapping."""
    if match := _UUID.fullmatch(nf.lower()):
        return match[2], None
    digest = hashlib.sha256(unicodedata.normalize("NFC", nf).encode(errors="replace")).digest()
    return str(UUID(bytes=digest[:16], version=4)), nf  # TS 29.571 5.3.2 asks for version 4.
