"""Signatures in URLs. Peers hold those of earlier releases, so their bytes are fixed."""

from hypothesis import given
from hypothesis import strategies as st

from sbi_common.security.signing import Signer, same_secret

# RFC 4231, test case 2.
KEY, TEXT = "Jefe", "what do ya want for nothing?"
DIGEST = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"


def test_a_signature_is_the_start_of_hmac_sha256():
    assert Signer(KEY).signature(TEXT.encode()) == DIGEST[:32]
    assert Signer(KEY, size=32).sign(TEXT) == f"{TEXT}.{DIGEST}"
    assert Signer(KEY).sign("for nothing?", "what do ya want") == f"for nothing?.{DIGEST[:32]}"


@given(st.text(), st.text(min_size=1))
def test_a_token_holds_only_unchanged_for_its_use_and_key(value, use):
    signer = Signer(KEY)
    token = signer.sign(value, use)
    assert signer.unsign(token, use) == value
    assert signer.unsign(token, f"{use}x") is None
    assert signer.unsign(f"x{token}", use) is None
    assert signer.unsign(token[:-1], use) is None
    assert Signer("other").unsign(token, use) is None


def test_text_that_is_not_utf8_is_merely_wrong():
    assert not same_secret("\udcff", "?")
    assert Signer(KEY).unsign("\udcff.00") is None


def test_the_secret_is_not_shown():
    assert KEY not in repr(Signer(KEY))
