"""A certificate authority and an NRF's signing key, made for one test run."""

import time
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import jwt
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
)

from coresim.nfs.tokens import ISSUER
from sbi_common.http.client import Client
from sbi_common.settings import ClientSettings

ALICE, BOB = "aaaaaaaa-0000-4000-8000-000000000001", "bbbbbbbb-0000-4000-8000-000000000002"


def new_key():
    return ec.generate_private_key(ec.SECP256R1())


def public_pem(key):
    return key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)


def private_pem(key):
    return key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())


def certificate(name, key, signer, extension):
    def named(text):
        return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])

    now, day = datetime.now(UTC), timedelta(days=1)
    builder = x509.CertificateBuilder(
        named("CA"),
        named(name),
        key.public_key(),
        x509.random_serial_number(),
        now - day,
        now + day,
    )
    signed = builder.add_extension(extension, critical=name == "CA").sign(signer, hashes.SHA256())
    return signed.public_bytes(Encoding.PEM)


class Pki:
    def __init__(self, folder):
        def write(name, content):
            (folder / name).write_bytes(content)
            return str(folder / name)

        authority, key, self.signer = new_key(), new_key(), new_key()
        is_ca = x509.BasicConstraints(ca=True, path_length=None)
        names = [x509.IPAddress(ip_address("127.0.0.1")), x509.DNSName("nf.invalid")]
        ours = certificate("NF", key, authority, x509.SubjectAlternativeName(names))
        self.tls = {
            "ca": write("ca.pem", certificate("CA", authority, authority, is_ca)),
            "certificate": write("nf.pem", ours),
            "key": write("nf.key", private_pem(key)),
            "mutual": True,
        }
        self.token_key = folder / "nrf.key"
        write("nrf.key", private_pem(self.signer))
        public = write("nrf.pem", public_pem(self.signer))
        self.oauth2 = {"enabled": True, "nrf_key": public, "issuer": ISSUER}

    def client(self, **settings):
        return Client("AF-test", 30, settings=ClientSettings(**{"tls": self.tls} | settings))

    def bearer(self, subject, audience, scope, key=None, algorithm="ES256", **changes):
        claims = {"iss": ISSUER, "sub": subject, "aud": audience, "scope": scope}
        claims = claims | {"exp": int(time.time()) + 3000} | changes
        token = jwt.encode(claims, key or self.signer, algorithm)
        return {"authorization": f"Bearer {token}"}
