import json

import jwt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from anlf.roaming.mapping import NotAgreedError, PlmnMapping
from anlf.roaming.policy import RoamingPolicy
from anlf.settings.roaming import RoamingSettings
from sbi_common.http.messages import Request
from sbi_common.protocol.problems import Problem
from sbi_common.wire.nnwdaf_eventssubscription import EventNotification
from sbi_common.wire.nsmf_eventexposure import EventNotification as SmfReport

THEM = {"mcc": "262", "mnc": "01"}
ROAMER, LOCAL = "imsi-262010000000001", "imsi-001010000000001"
NWDAF = "7b0b5f0e-3c1d-4c58-9d3e-0a6f0c1e2d3f"
SESSION = {
    "event": "PDU_SES_EST",
    "timeStamp": "2026-01-01T00:00:00Z",
    "supi": ROAMER,
    "snssai": {"sst": 1, "sd": "00007B"},
    "dnn": "internet",
    "ipv4Addr": "10.0.0.1",
}


def policy(**agreement):
    return RoamingPolicy(RoamingSettings(plmn="001-01", partners={"262-01": agreement}))


def partner(**more):
    agreement = {"supis": ["imsi-26201"], "slices": {"1-00007b": "2"}, "attributes": ["*"]}
    return policy(**agreement | more).partner(THEM)


def refusal(call, *arguments):
    with pytest.raises(Problem) as raised:
        call(*arguments)
    assert (raised.value.status, raised.value.cause) == (403, "MISSING_ROAMING_AGREEMENT")
    return raised.value.detail


def test_an_empty_agreement_lets_nothing_cross():
    bare = policy().partner(THEM)
    assert bare.leaving(SESSION, SmfReport) is None
    assert bare.entering(SESSION, SmfReport) is None
    assert not bare.shares("smf", "PDU_SES_EST")
    assert "NF_LOAD" in refusal(bare.require_analytics, "NF_LOAD", None)
    assert "208-93" in refusal(policy().partner, {"mcc": "208", "mnc": "93"})


def test_a_report_leaves_with_the_agreed_attributes_and_the_partners_slice():
    left = partner(attributes=["snssai"]).leaving(SESSION | {"private": 1}, SmfReport)
    assert left == {n: SESSION[n] for n in ("event", "timeStamp", "supi")} | {"snssai": {"sst": 2}}
    assert partner().entering(left, SmfReport)["snssai"] == {"sst": 1, "sd": "00007b"}
    assert "ipv4Addr" not in partner(withheld=["ipv4Addr"]).leaving(SESSION, SmfReport)
    assert partner(withheld=["timeStamp"]).leaving(SESSION, SmfReport) is None
    for other in ({"supi": LOCAL}, {"snssai": {"sst": 9}}):
        hiding = partner(attributes=[], withheld=["supi", "snssai"])
        assert hiding.leaving(SESSION | other, SmfReport) is None


def test_a_list_loses_the_items_about_other_ues():
    def behaviour(*supis):
        return {"supis": list(supis), "excep": {"excepId": "UNEXPECTED_WAKEUP"}}

    report = {"event": "ABNORMAL_BEHAVIOUR"}
    mixed = report | {"abnorBehavrs": [behaviour(LOCAL), behaviour(ROAMER, LOCAL)]}
    assert partner().leaving(mixed, EventNotification)["abnorBehavrs"] == [behaviour(ROAMER)]
    others = report | {"abnorBehavrs": [behaviour(LOCAL)]}
    assert partner().leaving(others, EventNotification) is None


def test_a_request_crosses_whole_or_not_at_all():
    asked = {"tgtUe": {"supis": [ROAMER]}, "snssaia": [{"sst": 2}]}
    ours = partner().asked(asked)
    assert ours["snssaia"] == [{"sst": 1, "sd": "00007b"}]
    assert partner().asking(ours) == asked
    assert LOCAL not in refusal(partner().asked, {"tgtUe": {"supis": [ROAMER, LOCAL]}})
    assert "gpsis" in refusal(partner().asked, {"tgtUe": {"gpsis": ["msisdn-4912345"]}})
    assert "slice 3" in refusal(partner().asked, {"snssaia": [{"sst": 2}, {"sst": 3}]})
    some = partner(analytics=["NF_LOAD", "UE_MOBILITY"], any_ue=["NF_LOAD"])
    some.require_analytics("NF_LOAD", {"anyUe": True})
    assert "without SUPIs" in refusal(some.require_analytics, "UE_MOBILITY", {"anyUe": True})


@settings(derandomize=True, max_examples=60)
@given(
    st.recursive(
        st.sampled_from([ROAMER, LOCAL, 1, {"sst": 9}, {"sst": 1}]),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(st.sampled_from(["supi", "supis", "x", LOCAL]), inner, max_size=3)
        ),
        max_leaves=8,
    )
)
def test_no_other_ue_or_slice_crosses_wherever_it_stands(value):
    try:
        text = json.dumps(PlmnMapping(("imsi-26201",), {"1": "2"}).of(value))
    except NotAgreedError:
        text = ""
        assert LOCAL in json.dumps(value) or "9" in json.dumps(value)
    assert not any(ours in text for ours in (LOCAL, '"sst": 9', '"sst": 1'))


def test_a_caller_is_the_partner_that_its_token_and_the_sepp_say():
    def request(claims=None, **headers):
        if claims is not None:
            headers["authorization"] = f"Bearer {jwt.encode(claims, 'k' * 32)}"
        return Request("POST", "/", "", headers, b"", {}, None if claims is None else NWDAF)

    elsewhere = {"consumerPlmnId": {"mcc": "208", "mnc": "93"}}
    listed = policy(nf_instance_ids=[NWDAF.upper()])
    assert policy().caller(request({"consumerPlmnId": THEM}), THEM).plmn == "262-01"
    assert listed.caller(request({}), THEM).plmn == "262-01"
    assert policy().caller(request(), THEM).plmn == "262-01"
    refusal(policy().caller, request({}), THEM)
    refusal(listed.caller, request(elsewhere), THEM)
    refusal(policy().caller, request(**{"3gpp-sbi-originating-network-id": "208-93"}), THEM)


@pytest.mark.parametrize(
    ("agreement", "named"),
    [
        ({"slices": {"1": "2", "3": "2-ffffff"}}, "no two"),
        ({"slices": {"256": "1"}}, "255"),
        ({"supis": ["imsi-"]}, "supis"),
        ({"any_ue": ["NF_LOAD"]}, "any_ue"),
        ({"data": {"oam": []}}, "data"),
    ],
)
def test_a_senseless_agreement_is_refused(agreement, named):
    with pytest.raises(ValidationError, match=named):
        policy(**agreement)
