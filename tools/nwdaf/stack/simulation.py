"""What the demo simulates, and the settings that go with it.

The simulator is imported late, so that a stack without it does not wait for it.
"""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from nwdaf.errors import BadInput
from nwdaf.services import CONSOLE
from sbi_common.protocol.times import format_time

if TYPE_CHECKING:
    from coresim.world.life import World

SEED = 1
# So that there is something abnormal to find, without changing what other analytics say.
_USUAL = "ping-pong"
# The scenario began so many seconds before the stack, so that the first questions show it.
_HEAD_START = 900


@dataclass(frozen=True)
class Simulation:
    scenario: str
    # The whole minute at which history ends, and after which the core is heard live.
    begun: int

    @classmethod
    def of(cls, scenario: str | None) -> Self:
        from coresim.world.scenarios import Scenario

        if scenario is not None and scenario not in list(Scenario):
            raise BadInput(f"--scenario {scenario}: should be one of {', '.join(Scenario)}.")
        return cls(scenario or _USUAL, int(time.time() // 60 * 60))

    def world(self) -> "World":
        from coresim.world.scenarios import Scenario

        return Scenario(self.scenario).world(SEED, self.begun - _HEAD_START)

    def options(self) -> list[str]:
        """Those of `python -m coresim`."""
        since = format_time(self.begun - _HEAD_START)
        return ["--seed", str(SEED), "--scenario", self.scenario, "--since", since]

    def dccf_settings(self, url: str) -> dict[str, Any]:
        from coresim.demo import dccf_settings

        return dccf_settings(url, with_radio=True)

    def defaults(self) -> dict[str, dict[str, Any]]:
        """By process, the settings that hold unless the user gives others."""
        from coresim.demo import sites
        from coresim.world.sessions import TELEMETRY, VIDEO
        from coresim.world.ues import METERS, UES, VANS

        # Meters are never silent for long.
        meters = [ue.supi for ue in UES if ue.group is METERS][:2]
        examples = {"ue": meters, "group": [VANS.internal_id], "app": [VIDEO.id, TELEMETRY.id]}
        return {
            "anlf": {"collect": "all", "sites": sites()},
            CONSOLE: {f"examples__{flag}": values for flag, values in examples.items()},
        }
