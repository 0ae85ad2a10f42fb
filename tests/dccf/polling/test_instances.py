"""Which instances are live, from the NRF's listings, and what ends when one is not."""

import random

import pytest

from dccf.polling.nrf.instances import updated
from dccf.polling.snapshots import after_leaving, after_restart
from dccf.polling.source import PollState
from sbi_common.protocol.times import format_time


def profile(id, host="10.0.0.1", port=7777, **more):
    services = [{"ipEndPoints": [{"port": port}]}] if port else []
    own = {"nfInstanceId": id, "nfStatus": "REGISTERED", "ipv4Addresses": [host]}
    return own | {"nfServices": services} | more


def current(listings, expire, step=10):
    """After these listings, the predecessor of each current instance."""
    instances = {}
    for number, listing in enumerate(listings):
        instances = updated(instances, listing, (number - 1) * step, number * step, expire)
    return {id: i.predecessor for id, i in instances.items() if i.state == "current"}


A, B, C = map(profile, "abc")


@pytest.mark.parametrize("expire", [True, False])
@pytest.mark.parametrize(
    ("listings", "expected"),
    [
        ([[A], []], {"a": None}),
        ([[A], [], [A]], {"a": None}),
        ([[A], [B]], {"b": "a"}),
        ([[A], [], [B]], {"b": "a"}),
        ([[A], [A, B], [B]], {"b": "a"}),
        ([[A], [B, A], [B]], {"b": "a"}),
        ([[A], [A | {"nfStatus": "SUSPENDED"}, B]], {"b": "a"}),
        ([[A], [profile("b", port=7778)]], {"a": None, "b": None}),
        ([[A], [profile("b", "10.0.0.2")]], {"a": None, "b": None}),
    ],
)
def test_an_instance_is_current_until_another_takes_its_address(listings, expected, expire):
    assert current(listings, expire) == expected


def test_where_profiles_never_expire_the_later_of_two_is_the_live_one():
    assert current([[A, B, C]], expire=False) == {"c": "b"}
    assert current([[A], [B, A], [A]], expire=False) == {"b": "a"}
    portless = [profile(id, port=None) for id in "ab"]
    assert current([portless], expire=False) == {"a": None, "b": None}


def test_where_they_expire_two_that_both_stay_are_two_nfs():
    assert current([[A], [A, B], [A, B]], expire=True) == {"a": None}
    assert current([[A], *[[A, B]] * 8, [B]], expire=True) == {"a": None, "b": None}
    slow = A | {"heartBeatTimer": 60}
    assert current([[slow], *[[slow, B]] * 8, [B]], expire=True) == {"b": "a"}


@pytest.mark.parametrize("expire", [True, False])
def test_through_any_restarts_each_address_has_one_current_instance(expire):
    rng = random.Random(3)
    for _ in range(100):
        listings, left_behind = [], []
        live = {port: profile(f"{port}", port=port) for port in (1, 2, 3)}
        for number in range(12):
            left_behind = [] if expire else left_behind
            if number and rng.random() < 0.5:
                port = rng.choice([*live])
                left_behind += [live[port]] * rng.randint(0, 1)
                live[port] = profile(f"{port}-{number}", port=port)
            if rng.random() < 0.2:  # The NRF restarts.
                listings, left_behind = [*listings, []], []
            listings.append([*left_behind, *live.values()])
        listings += [[*live.values()]] * expire
        assert current(listings, expire).keys() == {p["nfInstanceId"] for p in live.values()}


def memory(source, **began):
    facts = {
        supi: {"event": "PDU_SES_EST", "supi": supi, "pduSeId": 1, "timeStamp": format_time(time)}
        for supi, time in began.items()
    }
    return PollState({"facts": facts, "source": source}, 130)


def test_what_was_first_seen_after_a_restart_does_not_end_with_the_old_instance():
    events, kept = after_restart("smf", memory("a", old=100, new=125), "b", 120, 140)
    assert [(e.type, e.supi, e.source, e.time) for e in events] == [
        ("PDU_SES_REL", "old", "a", 140)
    ]
    assert kept == PollState(memory("b", new=125).state, 140)


def test_a_session_that_another_nf_has_by_now_is_not_ended():
    events = after_leaving("smf", memory("a", lost=100, moved=100), [memory("b", moved=125)], 140)
    assert [(e.type, e.supi) for e in events] == [("PDU_SES_REL", "lost")]
