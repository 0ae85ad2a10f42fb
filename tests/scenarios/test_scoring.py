"""In the demo, the predictions of every Analytics ID that has a rule meet their statistics."""

import re
import time
from asyncio import sleep, to_thread
from urllib.request import urlopen

import pytest

from nwdaf_analytics.registry import SCORINGS
from tests.scenarios.test_demo import asked

pytestmark = pytest.mark.soak
_SCORED = r'scored_predictions_total\{event="(\w+)",outcome="([\w ]+)"\} (\S+)'


async def test_every_rule_finds_the_truth_of_real_predictions(up):
    stack = await up("--demo", anlf={"accuracy": {"delay": 20}})
    await to_thread(stack.wait_for_output, "nwdaf watch", 600)

    def outcomes():
        with urlopen(f"{stack.operations('anlf')}/metrics") as page:
            found = re.findall(_SCORED, page.read().decode())
        return {(event, outcome): float(count) for event, outcome, count in found}

    def unscored():
        return SCORINGS.keys() - {
            e for (e, o), n in outcomes().items() if n and o in ("correct", "wrong")
        }

    # Again and again, since a meter may send nothing in one period, which leaves no truth.
    deadline = time.monotonic() + 900
    while (waiting := unscored()) and time.monotonic() < deadline:
        answers = {event: asked(stack, event, "--next", "2m") for event in waiting}
        await sleep(60)
    print(outcomes())
    assert {event: answers[event] for event in waiting} == {}
    assert '"level": "error"' not in stack.log("anlf")
