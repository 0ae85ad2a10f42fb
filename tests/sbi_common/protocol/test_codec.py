import subprocess
import sys
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbi_common.protocol import codec, features
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time, parse_time
from sbi_common.wire.nadrf_datamanagement import NadrfDataStoreSubscriptionRef
from sbi_common.wire.nnrf_nfmanagement import NotificationData
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription
from tests.support.reference import ROOT, reference

values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.text("ab\\u0", max_size=6),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["eventSubscriptions", "event", "evtReq", "tgtUe", "supis", "x"]), inner
        )
    ),
)


def refusal(shape, value):
    with pytest.raises(Problem) as caught:
        codec.decode(shape, codec.encode(value))
    return caught.value


def test_one_of_is_enforced_and_names_the_attributes():
    for value in ({}, {"transRefId": "a", "dataSetId": "b"}):
        problem = refusal(NadrfDataStoreSubscriptionRef, value)
        assert "exactly one of (transRefId, dataSetId)" in problem.detail
    assert codec.decode(NadrfDataStoreSubscriptionRef, '{"transRefId": "a", "dataSetId": null}')


def test_a_rule_may_depend_on_a_value():
    notification = {"event": "NF_DEREGISTERED", "nfInstanceUri": "x"}
    assert codec.validate(NotificationData, notification) is notification
    assert (
        "nfProfile" in refusal(NotificationData, notification | {"event": "NF_REGISTERED"}).detail
    )


def test_enums_are_open_but_types_are_not():
    assert codec.decode(NnwdafEventsSubscription, '{"eventSubscriptions": [{"event": "NEW"}]}')
    wrong = {"eventSubscriptions": [{"event": "NF_LOAD", "repetitionPeriod": "5"}]}
    (param,) = refusal(NnwdafEventsSubscription, wrong).attributes["invalidParams"]
    assert param["param"] == "/eventSubscriptions/0/repetitionPeriod"


def test_the_nul_character_is_refused_but_its_spelling_is_text():
    assert "NUL" in refusal(str, "a\0").detail
    assert codec.parse(codec.encode("\\u0000")) == "\\u0000"


@given(values)
def test_any_json_is_a_message_or_a_400(value):
    try:
        assert codec.decode(NnwdafEventsSubscription, codec.encode(value))["eventSubscriptions"]
    except Problem as problem:
        assert problem.status == 400


@given(
    st.datetimes(datetime(1971, 1, 1), datetime(2200, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.integers(-12 * 60, 14 * 60),
    st.sampled_from(["", "0", "000"]),
)
def test_a_time_is_one_instant_in_any_zone_and_precision(moment, minutes, digits):
    text = moment.astimezone(timezone(timedelta(minutes=minutes))).isoformat(
        timespec="microseconds"
    )
    assert parse_time(text[:-6] + digits + text[-6:]) == moment.timestamp()
    assert datetime.fromisoformat(format_time(moment.timestamp())) == moment


def test_features_are_bits_from_the_right():
    assert features.negotiate("00C1", [1, 2, 7, 9]) == "41"
    assert features.negotiate("", [1]) == features.negotiate(None, [1]) == "0"


def test_the_wire_types_are_what_the_generator_writes():
    reference("3gpp/openapi")
    wire = ROOT / "libs" / "sbi_common" / "wire"
    command = [sys.executable, ROOT / "scripts" / "generate_wire.py", "--check"]
    assert subprocess.run(command, check=False).returncode == 0, f"run `make wire` to mend {wire}"
