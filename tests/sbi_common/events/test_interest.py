import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbi_common.events.event import from_reports
from sbi_common.events.interest import Interest, merge, narrowed
from sbi_common.events.kinds import AMF, KINDS, OAM_EVENT
from sbi_common.events.measurement import Measurement
from sbi_common.events.reporting import ReportingOptions, with_immediate
from sbi_common.protocol.codec import validate
from sbi_common.protocol.extension import VENDOR
from tests.support.sources import NF, REPORTS, SUBSCRIPTIONS, TIME, UE, amf_sub, data_sub

of = Interest.of_data


def event(kind, **changes):
    return from_reports(kind, [REPORTS[kind] | changes], NF, 1.0)[0]


@pytest.mark.parametrize("name", SUBSCRIPTIONS)
def test_every_kind_goes_back_to_a_valid_subscription_with_the_same_meaning(name):
    kind = KINDS[name]
    interest = Interest.of(kind, validate(kind.subscription, SUBSCRIPTIONS[name]))
    (merged,) = merge([interest, interest])
    wire = with_immediate(kind, merged.to_subscription("http://dccf.invalid/", "c1", NF))
    assert Interest.of(kind, validate(kind.subscription, wire)) == interest
    assert ReportingOptions.of(kind, wire).immediate == (name not in ("nrf", "gmlc"))
    assert [other for other in REPORTS if interest.matches(event(other))] == [name]


def test_spelling_and_own_options_make_no_difference():
    first = data_sub(
        "smf",
        eventSubs=[{"event": "PDU_SES_EST"}, {"event": "PDU_SES_REL"}],
        dnn="Internet",
        snssai={"sst": 1, "sd": "FFFFFF"},
        groupId="ABCDEF01-999-70-0A",
        anyUeInd=None,
    )
    second = data_sub(
        "smf",
        eventSubs=[{"event": "PDU_SES_REL"}, {"event": "PDU_SES_EST", "transacDispInd": False}],
        dnn="internet",
        snssai={"sst": 1},
        groupId="abcdef01-999-70-0a",
        anyUeInd=False,
        notifUri="http://other.invalid",
        notifId="other",
        notifMethod="ON_EVENT_DETECTION",
        ImmeRep=True,
        maxReportNbr=3,
        expiry=TIME,
        notifFlag="DEACTIVATE",
    )
    assert of(first) == of(second)
    assert (hash(of(first)), of(first).key) == (hash(of(second)), of(second).key)
    assert ReportingOptions.of_data(second) == ReportingOptions(
        True, False, "DEACTIVATE", None, 3, 1769860800.0
    )
    assert ReportingOptions.of_data(first) == ReportingOptions()


@pytest.mark.parametrize(
    "terms",
    [
        {"groupId": "abcdef01-999-70-0a", "anyUE": None},
        {"options": {"trigger": "PERIODIC", "repPeriod": 5}},
        {"options": {"trigger": "CONTINUOUS", "sampRatio": 10}},
        {"eventList": [{"type": "LOCATION_REPORT", "areaList": [{"sNssai": {"sst": 1}}]}]},
    ],
)
def test_what_only_the_source_can_apply_is_never_merged(terms):
    plain, special = of(data_sub("amf")), of(data_sub("amf", **terms))
    assert not plain.covers(special) and not special.covers(plain)
    assert set(merge([plain, special])) == {plain, special}


def test_a_group_needs_a_source_to_apply_it():
    group = of(data_sub("amf", groupId="abcdef01-999-70-0a", anyUE=None))
    assert group.matches(event("amf")) and not group.matches(event("amf"), unfiltered=True)
    assert not group.evident
    assert "anyUE" not in group.to_subscription("u", "c", NF)


def test_a_polled_report_must_show_its_slice():
    interest = of(data_sub("smf", snssai={"sst": 1, "sd": "00007B"}))
    reports = [{"snssai": {"sst": 1, "sd": "00007b"}}, {"snssai": {"sst": 1}}, {}]
    events = [event("smf", **report) for report in reports]
    assert [interest.matches(e) for e in events] == [True, False, True]
    assert [interest.matches(e, unfiltered=True) for e in events] == [True, False, False]


def test_an_nf_type_is_left_to_the_nrf_where_the_report_lacks_it():
    amfs = of(data_sub("nrf", subscrCond={"nfType": "AMF"}))
    assert not of(data_sub("nrf")).covers(amfs)
    assert amfs.matches(event("nrf")) and not amfs.matches(event("nrf"), unfiltered=True)
    assert not amfs.matches(event("nrf", event="NF_REGISTERED", nfProfile={"nfType": "SMF"}))
    one = of(data_sub("nrf", subscrCond={"nfInstanceIdList": [NF]}))
    assert of(data_sub("nrf")).covers(one) and one.matches(event("nrf"), unfiltered=True)


def test_measurements_are_cut_down_to_those_asked_for():
    everything = data_sub("nrf", reqNotifEvents=[OAM_EVENT])
    some = {"subscrCond": {"nfType": "AMF"}, VENDOR: {"measurements": ["a", "c"]}}
    interest = of(data_sub("nrf", reqNotifEvents=[OAM_EVENT], **some))
    both = Measurement(NF, "AMF", 0, 1, {"a": 1, "b": 2}).to_event(1.0)
    assert interest.kind == "oam" and of(everything).covers(interest)
    assert interest.select(both) == Measurement(NF, "AMF", 0, 1, {"a": 1}).to_event(1.0)
    assert of(everything).select(both) is both
    assert not interest.matches(Measurement(NF, "SMF", 0, 1, {"a": 1}).to_event(1.0))
    assert not interest.matches(Measurement(NF, "AMF", 0, 1, {"b": 1}).to_event(1.0))
    assert not of(data_sub("nrf")).matches(both)


def test_a_consumer_sees_its_own_reference_id():
    assert of(data_sub("udm")).select(event("udm", referenceId=99)).body["referenceId"] == 7


def test_slices_share_an_nsacf_subscription():
    def slices(*ssts):
        wanted = {"eventType": "NUM_OF_REGD_UES", "eventFilter": [{"sst": sst} for sst in ssts]}
        return of(data_sub("nsacf", event=wanted))

    assert merge([slices(1), slices(2, 1)]) == [slices(1, 2)]
    assert not slices(2).matches(event("nsacf"))


def test_odd_but_valid_names_survive():
    nameless = of(data_sub("nsacf", event={"eventType": "", "eventFilter": [{"sst": 1}]}))
    assert nameless.to_subscription("u", "c", NF)["event"]["eventType"] == ""
    configurations = {"9" * 5000: {"eventType": "ROAMING_STATUS"}}
    assert of(data_sub("udm", monitoringConfigurations=configurations)) == of(data_sub("udm"))


def test_parallel_lists_keep_their_order():
    def thresholds(*ssts):
        infos = [{"snssai": {"sst": sst}} for sst in ssts]
        wanted = {"event": "NSI_LOAD_LEVEL", "nsiIdInfos": infos, "nsiLevelThrds": [10, 90]}
        return Interest.of_analytics({"eventSubscriptions": [wanted]})

    assert thresholds(1, 2) != thresholds(2, 1)


TYPES, UES = "ABC", (UE, "imsi-22222", "imsi-33333")
requests = st.tuples(st.sets(st.sampled_from(TYPES), min_size=1), st.sampled_from([None, *UES[:2]]))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(requests, min_size=1, max_size=5))
def test_merged_subscriptions_collect_each_wanted_event_once_and_no_other(asked):
    subscriptions = [amf_sub(*types, supi=supi) for types, supi in asked]
    merged = merge(map(of, subscriptions))
    assert len({part.lane for part in merged}) == len(merged) <= len({ue for _, ue in asked})
    for name in TYPES:
        for ue in UES:
            report = event("amf", type=name, supi=ue)
            wanted = [name in types and supi in (None, ue) for types, supi in asked]
            collecting = [part for part in merged if part.matches(report)]
            assert len(collecting) == any(wanted)
            for subscription, wants in zip(subscriptions, wanted, strict=True):
                parts = [narrowed(AMF, subscription["amfDataSub"], part) for part in collecting]
                assert any(Interest.of(AMF, part).matches(report) for part in parts) == wants
