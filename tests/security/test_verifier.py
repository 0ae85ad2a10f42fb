import base64
import hmac
import json
import time

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa

from coresim.nfs.tokens import ISSUER
from sbi_common.http.router import Api
from sbi_common.protocol.problems import Problem
from sbi_common.security.preflight import check_security
from sbi_common.security.verifier import Verifier, read_keys
from sbi_common.settings import ClientSettings, SettingsError
from tests.security.pki import ALICE, BOB, certificate, new_key, private_pem, public_pem

API = Api("nnwdaf-analyticsinfo", "1.3.5")
US = "cccccccc-0000-4000-8000-000000000003"
RSA = rsa.generate_private_key(65537, 2048)


@pytest.fixture
def verifier(pki, clock, tmp_path):
    """Its file has a bare EC key and, as free5GC's does, an RSA key in a certificate."""
    wrapped = certificate("NRF", RSA, RSA, x509.BasicConstraints(False, None))
    (tmp_path / "keys.pem").write_bytes(public_pem(pki.signer) + wrapped)
    keys = read_keys(tmp_path / "keys.pem")
    return lambda **more: Verifier(keys, "https://nf", ("NWDAF", US), clock, ISSUER, **more)


@pytest.fixture
def token(pki):
    return lambda **changes: pki.bearer(ALICE, "NWDAF", API.name, **changes)["authorization"]


def refusal(verifier, authorization):
    with pytest.raises(Problem) as raised:
        verifier.caller(authorization, API)
    return raised.value


def test_the_three_algorithms_and_both_forms_of_audience(verifier, token):
    for changes in (
        {},
        {"key": RSA, "algorithm": "RS256"},
        {"key": RSA, "algorithm": "RS512"},
        {"aud": [BOB, US.upper()]},
        {"sub": ALICE.upper()},
    ):
        assert verifier().caller(token(**changes), API) == ALICE


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"key": new_key()}, "not signed"),
        ({"key": RSA, "algorithm": "PS256"}, "not signed"),
        ({"exp": 1}, "expired"),
        ({"exp": "never"}, "wrong type"),
        ({"nbf": 2**40}, "not valid yet"),
        ({"aud": "ADRF"}, "another audience"),
        ({"aud": [BOB]}, "another audience"),
        ({"aud": []}, "another audience"),
        ({"iss": BOB}, "another issuer"),
        ({"sub": "a\0"}, "wrong type"),
        ({"producerNfSetId": "set1"}, "NF set"),
        ({"padding": "x" * 8192}, "over 8192"),
    ],
)
@pytest.mark.parametrize("free5gc", [False, True])
def test_an_invalid_token_is_a_401(verifier, token, changes, reason, free5gc):
    problem = refusal(verifier(allow_empty=free5gc), token(**changes))
    assert (problem.status, reason in problem.detail) == (401, True)
    challenge = 'Bearer realm="https://nf/nnwdaf-analyticsinfo/v1", error="invalid_token"'
    assert problem.headers == {"www-authenticate": challenge}


def test_a_token_cannot_choose_a_weaker_algorithm(verifier, token, pki):
    def encoded(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=").decode()

    for algorithm in ("none", "HS256"):
        signed = f"{encoded(json.dumps({'alg': algorithm}).encode())}.{token().split('.')[1]}"
        proof = encoded(hmac.digest(public_pem(pki.signer), signed.encode(), "sha256"))
        for forged in (f"{signed}.", f"{signed}.{proof}", "", "a.b.c", "\u00e9"):
            assert refusal(verifier(), f"Bearer {forged}").status == 401


def test_only_free5gc_may_leave_issuer_and_audience_empty(verifier, token):
    theirs = token(key=RSA, algorithm="RS512", iss="", aud="")
    assert verifier(allow_empty=True).caller(theirs, API) == ALICE
    problem = refusal(verifier(), theirs).to_wire()
    assert problem["cause"] == "ACCESS_TOKEN_CLAIM_MISSING"
    assert problem["invalidParams"] == [{"param": "iss"}, {"param": "aud"}]
    assert refusal(verifier(allow_empty=True), token(sub="")).status == 401


def test_a_remembered_token_still_expires(verifier, token, clock):
    checking, short = verifier(), token(exp=int(time.time()) + 1000)
    assert checking.caller(short, API) == ALICE
    clock.advance(1006)
    assert "expired" in refusal(checking, short).detail


def test_a_bad_file_is_named_with_its_setting(pki, tmp_path):
    (other := tmp_path / "other.key").write_bytes(private_pem(new_key()))
    for settings, message in (
        ({"tls": pki.tls | {"ca": tmp_path / "absent"}}, "tls.ca: cannot read"),
        ({"tls": pki.tls | {"ca": other}}, "tls.ca: .* no certificate"),
        ({"tls": pki.tls | {"certificate": __file__}}, "tls.certificate: .* not a PEM file"),
        ({"tls": pki.tls | {"key": other}}, "tls.key: .* not the unencrypted key"),
        ({"oauth2": pki.oauth2 | {"nrf_key": other}}, "oauth2.nrf_key: .* public keys"),
        ({"oauth2": pki.oauth2}, "oauth2.enabled: needs nrf"),
    ):
        with pytest.raises(SettingsError, match=message):
            check_security(ClientSettings(**settings))
