"""An Analytic written for release 1f81a72, whose results are dicts, is still served."""

import pytest

from nwdaf_analytics.registry import ANALYTICS
from sbi_common.events.measurement import LOAD
from tests.support.analytics import Analytics, events_in, nf
from tests.support.services import eventually


@pytest.fixture
def old_analytic(monkeypatch):
    """It takes the place of NF load, and sets thresholds on ten times the load."""
    with pytest.deprecated_call():
        from anlf.analytic import Analytic, Level, Levelled
        from anlf.inputs.input import MEASUREMENTS

    class Old(Analytic):
        event, attribute = "NF_LOAD", "nfLoadLevelInfos"
        inputs = (MEASUREMENTS,)
        filters = thresholds = frozenset({"nfLoadLvlThds"})
        about_ues, present = False, 0

        async def statistics(self, question, data):
            results = []
            summaries = await data.summaries(await data.series([LOAD]), question.window)
            for series, summary in summaries.items():
                load = round(summary.mean)
                result = {"nfType": "SMF", "nfInstanceId": series.nf, "nfLoadLevelAverage": load}
                for threshold in question.filter.get("nfLoadLvlThds", ()):
                    levels = iter([Level(series.nf, 10 * load, threshold["nfLoadLevel"])])
                    result = Levelled(result, levels)
                results.append(result)
            return results

    monkeypatch.setattr(ANALYTICS["NF_LOAD"], "__class__", Old)


def info(load):
    return {"nfType": "SMF", "nfInstanceId": nf(1), "nfLoadLevelAverage": load}


async def test_its_dicts_are_sent_and_its_levels_cross(old_analytic, network, client, consumer):
    nwdaf = await Analytics.start(network, client)
    now = nwdaf.clock.now()
    await nwdaf.measure(1, "SMF", [(now - 30, {LOAD: 4})])
    assert (await nwdaf.ask("NF_LOAD", {}))["nfLoadLevelInfos"] == [info(4)]

    event = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "notificationMethod": "THRESHOLD"}
    event |= {"nfLoadLvlThds": [{"nfLoadLevel": 50}]}
    assert (await nwdaf.subscribe(consumer, event)).status == 201
    await nwdaf.measure(1, "SMF", [(now - 10, {LOAD: 6})])
    await eventually(lambda: events_in(consumer) or nwdaf.clock.advance(1))
    assert [report["nfLoadLevelInfos"] for report in events_in(consumer)] == [[info(6)]]
