import asyncio
import json
import re

from tests.support.analytics import nrf_notification
from tests.support.reference import ROOT


async def test_the_examples_of_subscribing_work_as_written(nwdaf, network):
    consumer = await network.consumer()
    await nwdaf.notify("nrf", [nrf_notification(1, load=30)])
    nwdaf.clock.advance(600)
    answers = []
    for example in re.findall(r"```sh\n(.*?)```", (ROOT / "docs/subscribing.md").read_text(), re.S):
        command = example.replace("http://127.0.0.1:8801", nwdaf.anlf.api_root)
        command = command.replace("http://127.0.0.1:9000/load", consumer.url)
        curl = await asyncio.create_subprocess_shell(command, stdout=asyncio.subprocess.PIPE)
        answers.append(json.loads((await curl.communicate())[0]))
    predicted, subscribed = answers
    assert predicted["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 30
    assert subscribed["eventNotifications"][0]["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 30
    await nwdaf.notify("nrf", [nrf_notification(1, event="NF_PROFILE_CHANGED", load=85)])
    ((notification,),) = await consumer.expect(1)
    assert notification["eventNotifications"][0]["nfLoadLevelInfos"][0]["nfLoadLevelpeak"] == 85
