import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anlf.collection.callback_context import CallbackContext, CallbackContexts
from sbi_common.protocol.problems import Problem

OURS, OTHERS = CallbackContexts(bytes(32)), CallbackContexts(bytes([1]) * 32)


@settings(derandomize=True, max_examples=50)
@given(st.text(), st.text(), st.integers(0, 40))
def test_a_ticket_opens_only_unchanged_and_for_its_use(correlation, guess, place):
    ticket = CallbackContext(
        url="http://consumer.example", correlation=correlation, partner="262-01"
    )
    sealed = OURS.seal(ticket, "fetch")
    assert OURS.open(sealed, "fetch") == ticket
    changed = sealed[:place] + "AB"[sealed[place] == "A"] + sealed[place + 1 :]
    for tickets, text, use in (
        (OTHERS, sealed, "fetch"),
        (OURS, sealed, "relay"),
        (OURS, changed, "fetch"),
        (OURS, guess, "fetch"),
    ):
        with pytest.raises(Problem) as refused:
            tickets.open(text, use)
        assert refused.value.status == 404
