"""The whole diagnosis, as the console serves it."""

from dataclasses import asdict

from nwdaf.catalogue import layout_of
from nwdaf.diagnosis.answerability import Answerability
from nwdaf.diagnosis.problems import Disk, find_problems
from nwdaf.diagnosis.snapshot import Json, Snapshot


def diagnose(services: Json, disk: Disk | None = None) -> Json:
    """`services` is as in the console's `/api/status`. A section that one lacks is passed over."""
    snapshot = Snapshot(services)
    answerability = Answerability(snapshot)
    return {
        "core": snapshot.core,
        "nrf": snapshot.nrf_root,
        "registered": snapshot.registered,
        "problems": [asdict(problem) for problem in find_problems(snapshot, disk)],
        "analytics": [
            asdict(verdict) | _output_name(verdict.event) for verdict in answerability.analytics
        ],
        "gaps": [asdict(gap) for gap in answerability.gaps()],
    }


def _output_name(event: str) -> Json:
    name = layout_of(event).output_name
    return {"outputName": name} if name else {}
