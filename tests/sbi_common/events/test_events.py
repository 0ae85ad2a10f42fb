import pytest

from sbi_common.events.event import (
    dump_events,
    from_reports,
    load_events,
    pack,
    pack_data,
    split,
    unpack,
    unpack_data,
)
from sbi_common.events.kinds import KINDS
from sbi_common.events.measurement import LOAD, Measurement
from sbi_common.events.spelling import defined_part
from sbi_common.protocol.codec import encode, parse, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.wire.ndccf_contextmanagement import NdccfDataCollectionProfile
from sbi_common.wire.nmfaf_3cadatamanagement import NmfafDataAnaNotification
from tests.support.sources import NF, REPORTS, UE, data_sub

NOON = 1769860800.0
OTHER = "22222222-2222-4222-8222-222222222222"


@pytest.mark.parametrize("kind", REPORTS)
def test_an_event_survives_packing_and_storage(kind):
    (event,) = from_reports(kind, [REPORTS[kind]], NF, NOON + 5.25)
    assert event.time == (NOON + 5.25 if kind == "nrf" else NOON)
    assert event.report.items() >= REPORTS[kind].items()
    packed = validate(NmfafDataAnaNotification, parse(encode(pack([event], metadata=True))))
    assert unpack(packed, NOON + 99) == [event]
    assert load_events(dump_events([event])) == [event]
    assert VENDOR.encode() not in encode(pack([event]))


@pytest.mark.parametrize("kind", sorted(REPORTS.keys() - {"nrf"}))
def test_a_timed_report_has_one_id_whatever_it_came_under(kind):
    def identify(source, received, correlation):
        return from_reports(kind, [REPORTS[kind]], source, received, correlation)[0].id

    assert identify(NF, 1.0, "a") == identify(NF.upper(), 2.0, "b") != identify(OTHER, 1.0, "a")


def test_equal_reports_without_a_time_stay_apart_but_a_redelivery_does_not():
    twice = [REPORTS["nrf"]] * 2
    ids = {event.id for at in (1.0, 2.0) for event in split("nrf", twice, NF, at)}
    assert len(ids) == 4
    packed = pack_data(split("nrf", twice, NF, 1.0))
    assert unpack_data(packed, 5.0) == unpack_data(packed, 6.0)


def test_a_notification_is_split_into_its_reports():
    reports = [REPORTS["amf"], REPORTS["amf"] | {"supi": "imsi-12345"}]
    events = split(KINDS["amf"], {"notifyCorrelationId": "c", "reportList": reports}, NF, 1.0)
    assert [event.supi for event in events] == [UE, "imsi-12345"]
    assert events[1].body == {"notifyCorrelationId": "c", "reportList": reports[1:]}
    assert split("amf", {"notifyCorrelationId": "c"}, NF, 1.0) == []


def test_ues_are_found_inside_a_report():
    report = REPORTS["af"] | {"ueCommInfos": [{"supi": "a"}], "svcExprcInfos": [{"supis": ["b"]}]}
    (event,) = from_reports("af", [report], NF, 1.0)
    assert (event.supi, event.supis) == (None, {"a", "b"})


def test_a_measurement_keeps_its_id_without_metadata():
    measurement = Measurement(NF, "AMF", NOON, 300, {LOAD: 12}, {"supi": UE})
    event = measurement.to_event(NOON + 400)
    (again,) = unpack_data(parse(encode(pack_data([event]))), 0.0, OTHER)
    assert again == event
    assert (again.kind, again.source, again.time, again.supi) == ("oam", NF, NOON, UE)
    assert Measurement.from_event(again) == measurement


@pytest.mark.parametrize(
    ("change", "where"),
    [({"time": "noon"}, "time"), ({"values": {"a": "1"}}, "values/a"), ({"period": -1}, "period")],
)
def test_a_bad_measurement_is_named(change, where):
    body = Measurement(NF, "AMF", NOON, 300, {LOAD: 12}).to_wire()
    body[VENDOR] |= change
    with pytest.raises(Problem, match=f"/nrfEventNotifs/0/{VENDOR}/{where}"):
        unpack_data({"nrfEventNotifs": [body]}, 0.0)


def test_metadata_must_be_parallel():
    with pytest.raises(Problem, match="should have 1 items"):
        unpack_data({"nrfEventNotifs": [REPORTS["nrf"]], VENDOR: {"events": []}}, 0.0)


@pytest.mark.parametrize("data", [b"", b"7", b"[]", b"[2]", b"[1,[1]]", b"[1,[1,2,3,4,5,6,7]]"])
def test_other_bytes_are_not_events(data):
    with pytest.raises(ValueError):
        load_events(data)
    assert load_events(dump_events([])) == []


def test_only_defined_attributes_are_kept_and_slices_in_either_spelling():
    asked = {"event": "NF_LOAD", "snssais": [{"sst": 1}], "colour": "red"}
    profile = {"anaSub": {"eventSubscriptions": [asked]}, "nwdafId": NF, "size": 1}
    kept = {"eventSubscriptions": [{"event": "NF_LOAD", "snssaia": [{"sst": 1}]}]}
    assert defined_part(NdccfDataCollectionProfile, profile) == {"anaSub": kept, "nwdafId": NF}
    for condition in ({"nfType": "SMF"}, {"snssaiList": [{"sst": 1}], "nsiList": ["a"]}):
        watching = {"dataSub": data_sub("nrf", subscrCond=condition), "nwdafId": NF}
        assert defined_part(NdccfDataCollectionProfile, watching) == watching
