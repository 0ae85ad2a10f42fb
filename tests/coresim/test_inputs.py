"""Each of the AnLF's inputs, asked of the strict NFs as the DCCF asks, brings its observations."""

from uuid import uuid4

import pytest

from coresim.world.map import TAIS
from coresim.world.ues import METERS, UES
from dccf.sources.api import SourceApi, left_out
from netdata.spelling import tai_of
from nwdaf_analytics.inputs.input import Scope
from nwdaf_analytics.registry import INPUTS
from sbi_common.clients.remote import DesiredSubscription
from sbi_common.clients.sources import subscriptions_url
from sbi_common.events.dialects import Dialect
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS
from tests.support.services import eventually
from tests.support.sources import NF

METER = next(ue for ue in UES if ue.group is METERS)
SCOPE = Scope(True, [METER.supi], ["1-00007b"], [tai_of(tai) for tai in TAIS], ["telemetry"])
SERVING = {"amf": METER.amf.name, "smf": METER.smf.name}


@pytest.mark.parametrize(
    ("name", "kind", "is_expected"),
    [
        ("sessions", "smf", lambda seen: seen.established and seen.slice == "1-00007b"),
        ("service-experience", "af", lambda seen: seen.app == "telemetry"),
        ("locations", "amf", lambda seen: seen.place and seen.place.cell),
        ("wakeups", "amf", lambda seen: seen.supi == METER.supi),
        ("transactions", "amf", lambda seen: seen.listed_by == "place"),
        ("transactions", "amf", lambda seen: seen.listed_by == "slice"),
        ("usage", "upf", lambda seen: seen.uplink > 0),
        ("application-info", "upf", lambda seen: seen.domains == ("telemetry.coresim.example",)),
        ("qos-monitoring", "smf", lambda seen: seen.round_trip == 2 * seen.uplink.delay > 0),
    ],
)
async def test_an_input_is_given(core, client, consumer, clock, name, kind, is_expected):
    input, api = INPUTS[name], SourceApi(client, clock, "standard")
    for data_sub in input.for_scope(SCOPE) if input.for_scope else input.subscriptions:
        interest = Interest.of_data(data_sub)
        body = interest.to_subscription(consumer.url, "none", NF)
        root = core.roots[SERVING.get(interest.kind, f"{interest.kind}-1")]
        url = subscriptions_url(KINDS[interest.kind], root, body)
        if interest.kind == kind:
            wanted = DesiredSubscription(url, body, notes={"kind": kind, "oneTime": False})
            assert left_out(await api.create(wanted, uuid4().hex)) == {}
    # A meter wakes every ten minutes.
    clock.time += 660
    await core.tick()

    def observations():
        while consumer.received:
            body = consumer.received.pop()
            with Dialect("standard").reading(body, KINDS[kind], None, clock.time) as events:
                yield from (seen for event in events for seen in input.observe(event))

    await eventually(lambda: any(map(is_expected, observations())), 10)
