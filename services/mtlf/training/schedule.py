"""Looks for new data: every few seconds for eagerly trained IDs, each minute for the rest."""

import time
from collections.abc import Mapping
from functools import partial

from mtlf.monitoring.accuracy_monitor import DEGRADED
from mtlf.settings import MtlfSettings
from mtlf.training.catalogue import Seen
from mtlf.training.trainer import Trainer
from sbi_common.protocol.problems import Problem
from sbi_common.service import Service

_LOOK, _LONGEST_LOOK = 3.0, 60.0


class TrainingSchedule:
    def __init__(self, service: Service[MtlfSettings], trainers: Mapping[str, Trainer]) -> None:
        self._clock = service.clock
        self._rest = [
            trainer for trainer in trainers.values() if not trainer.analytic.trains_eagerly
        ]
        self._next_round = self._clock.now() + _LONGEST_LOOK
        if service.peers.expected("adrf"):
            for event, trainer in trainers.items():
                if trainer.analytic.trains_eagerly:
                    look, degraded = partial(self._look, trainer), service.signals.watch(DEGRADED)
                    service.tasks.every(f"training {event}", _LONGEST_LOOK, look, degraded)
            service.tasks.every("training other analytics", _LONGEST_LOOK, self._look_round)

    async def _look(self, trainer: Trainer) -> float:
        began = time.monotonic()
        wait = await trainer.train_if_due({})
        # Another vendor's ADRF is read through for a look, so it is looked at less often.
        return max(_LOOK, 5 * (time.monotonic() - began)) if wait is None else wait

    async def _look_round(self) -> float:
        """One that has to wait for a peer holds up none of the others."""
        if (wait := self._next_round - self._clock.now()) > 0:
            return wait
        began, failure = time.monotonic(), None
        seen: Seen = {}
        for trainer in self._rest:
            try:
                await trainer.train_if_due(seen)
            except Problem as problem:
                failure = problem
        self._next_round = self._clock.now() + max(_LONGEST_LOOK, 5 * (time.monotonic() - began))
        if failure:
            raise failure
        return _LONGEST_LOOK
