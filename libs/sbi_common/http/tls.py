"""Certificates and keys, read at the start so that a bad file stops it with the setting's name."""

import re
import ssl
from dataclasses import dataclass
from pathlib import Path

from sbi_common.settings import SettingsError, TlsSettings

_BLOCK = re.compile(rb"-----BEGIN ([A-Z ]+)-----.+?-----END \1-----", re.DOTALL)


def blocks(file: Path, setting: str) -> list[bytes]:
    try:
        blocks = [block[0] + b"\n" for block in _BLOCK.finditer(file.read_bytes())]
    except OSError as error:
        raise SettingsError(f"setting {setting}: cannot read {file}: {error.strerror}") from None
    if not blocks:
        raise SettingsError(f"setting {setting}: {file} is not a PEM file")
    return blocks


@dataclass(frozen=True, repr=False)
class Credentials:
    authorities: list[bytes]
    # Our certificate chain and its key; empty without one.
    identity: bytes


def credentials(tls: TlsSettings) -> Credentials:
    authorities = blocks(tls.ca, "tls.ca") if tls.ca else []
    identity: list[bytes] = []
    if tls.ca:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(tls.ca)
        except ssl.SSLError:
            raise SettingsError(f"setting tls.ca: {tls.ca} holds no certificate") from None
    if tls.certificate and tls.key:
        identity = blocks(tls.certificate, "tls.certificate") + blocks(tls.key, "tls.key")
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(tls.certificate, tls.key, "")
        except ssl.SSLError:
            reason = f"{tls.key} is not the unencrypted key of {tls.certificate}"
            raise SettingsError(f"setting tls.key: {reason}") from None
    return Credentials(authorities, b"".join(identity))
