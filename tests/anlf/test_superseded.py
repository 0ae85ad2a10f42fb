import pytest

from anlf.collection.superseded import still_needed
from nwdaf_analytics.inputs.input import amf
from nwdaf_analytics.inputs.ue import LOCATIONS
from sbi_common.clients.remote import Grant, Held, Wanted
from sbi_common.events.states import SourceReport
from sbi_common.protocol.extension import VENDOR

OLD = Wanted("", {"dataSub": amf("LOCATION_REPORT", immediateFlag=True), VENDOR: {}})
NEW = Wanted("", {"dataSub": LOCATIONS.subscriptions[0], VENDOR: {"sources": {}}})


@pytest.mark.parametrize(
    ("tags", "kept"),
    [(None, True), ({}, True), ({"a": "tag", "b": ""}, True), ({"a": "tag", "b": "tag"}, False)],
)
def test_the_former_locations_stay_until_every_amf_has_the_new_ones(tags, kept):
    held = [Held("1", "old", OLD, Grant("", {}))]
    if tags is not None:
        reply = {VENDOR: SourceReport(tags, [], 0, False).to_wire()}
        held.append(Held("2", "new", NEW, Grant("", reply)))
    assert still_needed(held, {"new": NEW}) == ({"old": OLD} if kept else {})
    assert still_needed(held, {}) == {}
