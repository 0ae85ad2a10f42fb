"""What the URL of a call to an NF says about it (TS 29.501 4.4.1), and the way through an SCP."""

import re
from typing import NamedTuple

TOKEN_PATH = "/oauth2/token"
_API = re.compile(rf"(https?://[^?]+?)(?:/(n([a-z0-9]+)-[a-z0-9-]+)/v\d+(?![^/?])|{TOKEN_PATH}$)")


class CallTarget(NamedTuple):
    api_root: str
    # Both are None for the NRF's token endpoint, and for a URL outside the 3GPP services.
    service: str | None = None
    nf_type: str | None = None


def target_of(url: str) -> CallTarget:
    if match := _API.match(url):
        return CallTarget(match[1], match[2], match[3] and match[3].upper())
    return CallTarget(bare_root(url))


def bare_root(url: str) -> str:
    return "/".join(url.partition("?")[0].split("/", 3)[:3])


def through(scp: str, url: str, api_root: str) -> tuple[str, dict[str, str]]:
    """The URL and the header for indirect communication (TS 29.500 6.10.2.4)."""
    return scp + url.removeprefix(api_root), {"3gpp-sbi-target-apiroot": api_root}
