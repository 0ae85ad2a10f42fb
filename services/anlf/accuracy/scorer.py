"""Keeps a sample of the predictions, and asks for the statistics of each once its period is over.

A request pays only for a look-up, and now and then for reading its own results. Storing and
scoring happen in the background.
"""

from dataclasses import dataclass, replace
from typing import Any

from cachetools import LRUCache
from prometheus_client import CollectorRegistry, Counter
from sqlalchemy import Row, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from anlf.accuracy.store import SCORED, parts_of, predictions, scope_of
from anlf.engine import output
from anlf.engine.engine import Answer, Engine
from anlf.queries.parsing import read_query
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import ANALYTICS, SCORINGS
from nwdaf_analytics.results.scoring import PredictedValue, Score
from nwdaf_analytics.values.period import Period
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.logs import log
from sbi_common.runtime.outages import as_problem
from sbi_common.runtime.signals import Signals

# The outputs of one scope that are kept within one horizon.
_PER_HORIZON = 20
_MAX_VALUES, _MAX_BYTES = 200, 64 * 1024
_MAX_SCORES, _KEPT = 200_000, 7 * 86400
_BATCH = 50
# How long after its period an output's truth is still looked for.
_TIMEOUT = 900


@dataclass
class Scorer:
    engine: Engine
    database: Database
    signals: Signals
    settings: AnlfSettings
    clock: Clock
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._slots = LRUCache[str, float](10_000)
        self._unstored: list[Json] = []
        self._outcomes = Counter(
            "nwdaf_anlf_scored_predictions",
            "Predicted figures: correct, wrong, without a truth, or not kept for lack of room.",
            ["event", "outcome"],
            registry=self.metrics,
        )

    def keep(self, answer: Answer) -> None:
        question, settings = answer.question, self.settings.accuracy
        horizon = question.window.stop - question.now
        if not (question.predicted and horizon <= settings.furthest and answer.results):
            return
        scope, spacing = scope_of(question), max(round(horizon / _PER_HORIZON), 1)
        slot = question.now // spacing * spacing
        is_new = self._slots.get(scope) != slot
        if not (is_new and (scoring := question.analytic.scoring_for(question))):
            return
        sent = [] if output.falls_short(answer) else output.selected(question, answer.scored)
        if not (values := scoring.claims(question, sent[:_MAX_VALUES])):
            return
        self._slots[scope] = slot
        # Evenly, since results come in order of their size.
        values = values[:: -(-len(values) // _MAX_VALUES)]
        content = parts_of(question)
        event = question.analytic.event
        if len(self._unstored) >= settings.pending or len(encode(content)) > _MAX_BYTES:
            self._outcomes.labels(event, "not kept").inc(len(values))
            return
        self._unstored.append(
            {
                "scope": scope,
                "slot": slot,
                "event": event,
                "model_id": answer.model_id,
                "made": question.now,
                "stop": question.window.stop,
                "due": question.window.stop + min(settings.delay, horizon),
                "inputs": [input.name for input in question.analytic.inputs_for(question)],
                "content": content | {"window": [*question.window], "claims": [*map(list, values)]},
            }
        )

    async def score_due(self) -> float | None:
        if self._unstored:
            await self._store()
        table, now = predictions.c, self.clock.now()
        due = select(predictions).where(table.due <= now).order_by(table.due).limit(_BATCH)
        async with self.database.begin() as connection:
            rows = (await connection.execute(due.with_for_update(skip_locked=True))).all()
            for row in rows:
                await connection.execute(self._statement(row, await self._score(row), now))
        if rows:
            self.signals.send(SCORED)
        return 0.1 if len(rows) == _BATCH else None

    async def _store(self) -> None:
        new, self._unstored = self._unstored, []
        waiting = select(func.count()).where(predictions.c.due.is_not(None))
        async with self.database.connect() as connection:
            room = max(self.settings.accuracy.pending - (await connection.scalar(waiting) or 0), 0)
            if room:
                await connection.execute(insert(predictions).on_conflict_do_nothing(), new[:room])
        for row in new[room:]:
            self._outcomes.labels(row["event"], "not kept").inc(len(row["content"]["claims"]))

    async def _score(self, row: Row[Any]) -> Score:
        content, now = row.content, self.clock.now()
        start, stop = content["window"]
        period = {"startTs": format_time(start), "endTs": format_time(stop)}
        parts = content["filter"], content["target"], period | content["sampling"]
        try:
            query = read_query(ANALYTICS[row.event], parts, ("", "", ""), self.settings, now)
            # The very same times, so that the time slots are the same too.
            truth = await self.engine.answer(replace(query, period=Period(start, stop)))
            predicted = [PredictedValue(*value) for value in content["claims"]]
            return SCORINGS[row.event].score(predicted, truth.scored)
        except Exception as error:
            # As when consent has gone. One output must not hold up the others.
            if as_problem(error) is None:
                log.error("a prediction could not be scored", analytic=row.event, exc_info=error)
            return Score(0, 0)

    def _statement(self, row: Row[Any], score: Score, now: float) -> Any:
        """The statement that scores the output, puts it off, or gives it up."""
        key = predictions.c.scope == row.scope, predictions.c.slot == row.slot
        waited = now - row.stop
        if not score.total and waited < _TIMEOUT:
            return update(predictions).where(*key).values(due=now + waited)
        for outcome, count in (
            ("correct", score.correct),
            ("wrong", score.total - score.correct),
            ("no truth", len(row.content["claims"]) - score.total),
        ):
            self._outcomes.labels(row.event, outcome).inc(count)
        if not score.total:
            return delete(predictions).where(*key)
        scored = {"due": None, "content": None, "scored": now, **score._asdict()}
        return update(predictions).where(*key).values(scored)

    async def forget_old(self) -> None:
        scored, oldest = predictions.c.scored, self.clock.now() - _KEPT
        newest = select(scored).where(scored.is_not(None)).order_by(scored.desc())
        async with self.database.connect() as connection:
            surplus = await connection.scalar(newest.offset(_MAX_SCORES).limit(1))
            await connection.execute(delete(predictions).where(scored <= max(oldest, surplus or 0)))
