import pytest

from anlf.collection.superseded import still_needed
from nwdaf_analytics.inputs.input import amf
from nwdaf_analytics.inputs.ue import LOCATIONS
from sbi_common.clients.remote import DesiredSubscription, Grant, RemoteSubscription
from sbi_common.events.states import SourceReport
from sbi_common.protocol.extension import VENDOR

OLD = DesiredSubscription("", {"dataSub": amf("LOCATION_REPORT", immediateFlag=True), VENDOR: {}})
NEW = DesiredSubscription("", {"dataSub": LOCATIONS.subscriptions[0], VENDOR: {"sources": {}}})


@pytest.mark.parametrize(
    ("tags", "kept"),
    [(None, True), ({}, True), ({"a": "tag", "b": ""}, True), ({"a": "tag", "b": "tag"}, False)],
)
def test_the_former_locations_stay_until_every_amf_has_the_new_ones(tags, kept):
    held = [RemoteSubscription("1", "old", OLD, Grant("", {}))]
    if tags is not None:
        reply = {VENDOR: SourceReport(tags, [], 0, False).to_wire()}
        held.append(RemoteSubscription("2", "new", NEW, Grant("", reply)))
    assert still_needed(held, {"new": NEW}) == ({"old": OLD} if kept else {})
    assert still_needed(held, {}) == {}
