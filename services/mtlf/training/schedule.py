"""Polls for new data: every few seconds for eagerly trained IDs, each minute for the rest."""

import time
from collections.abc import Sequence

from mtlf.training.catalogue import SummaryCache
from mtlf.training.trainer import Trainer
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock

_EAGER_PERIOD, PERIOD = 3.0, 60.0


async def train_eagerly(trainer: Trainer) -> float:
    began = time.monotonic()
    wait = await trainer.train_if_due({})
    # Another vendor's ADRF is read through for each poll, so it is polled less often.
    return max(_EAGER_PERIOD, 5 * (time.monotonic() - began)) if wait is None else wait


class TrainingSchedule:
    def __init__(self, clock: Clock, trainers: Sequence[Trainer]) -> None:
        self._clock = clock
        self._trainers = trainers
        self._next_round = clock.now() + PERIOD

    async def train_all_due(self) -> float:
        """One that has to wait for a peer holds up none of the others."""
        if (wait := self._next_round - self._clock.now()) > 0:
            return wait
        began, failure = time.monotonic(), None
        cache: SummaryCache = {}
        for trainer in self._trainers:
            try:
                await trainer.train_if_due(cache)
            except Problem as problem:
                failure = problem
        self._next_round = self._clock.now() + max(PERIOD, 5 * (time.monotonic() - began))
        if failure:
            raise failure
        return PERIOD
