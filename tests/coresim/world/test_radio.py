"""The gNBs' pages, read by the DCCF's rules, against the history and the sessions."""

from collections import Counter

from coresim import history
from coresim.demo import dccf_settings
from coresim.world.ues import UES
from dccf.polling.prometheus.exposition import parse
from dccf.polling.prometheus.mapping import PreviousScrape, measure
from dccf.polling.settings import PollingSettings


async def scrape(client, target):
    names = {name for rule in target.measurements.values() for name in (rule.metric, rule.capacity)}
    return parse((await client.get(target.url)).body.decode(), names)


async def test_pages_and_history_agree_and_count_each_session_once(core, client, clock):
    settings = PollingSettings(**dccf_settings(core.url, with_radio=True)["polling"])
    targets = [target for target in settings.targets if target.nf_type == "GNB"]
    start = int(clock.time)
    before = [await scrape(client, target) for target in targets]
    clock.time += 60
    live = {
        (target.nf_instance_id, *labels): values
        for target, earlier in zip(targets, before, strict=True)
        for labels, values in measure(
            target.measurements, await scrape(client, target), PreviousScrape(earlier, 60)
        ).items()
    }
    past = {
        (
            m.nf_instance_id,
            *sorted(item for item in m.labels.items() if item[0] != "name"),
        ): m.values
        for m in history.radio_measurements(core.world, start, start + 60)
        if m.nf_type == "GNB"
    }
    assert {key: {n: round(v, 2) for n, v in own.items()} for key, own in live.items()} == past

    totals = Counter()
    for values in live.values():
        totals.update(values)
    sessions = [
        s for ue in UES for s in core.world.sessions(ue, start, start + 59) if not s.on_wlan
    ]
    assert totals["SM.PDUSessionSetupSucc"] == sum(s.start >= start for s in sessions) > 0
