"""The models that answer an event subscription, the most fitting first (TS 23.288 6.2A.2)."""

from mtlf.storage.model_store import ModelStore, Specialist, StoredModel
from sbi_common.events.normal import normal
from sbi_common.wire.nnwdaf_mlmodelprovision import MLEventSubscription

# The least accuracy of each level, as in the AnLF.
LEVELS = {"LOW": 0, "MEDIUM": 50, "HIGH": 75, "HIGHEST": 90}


async def models_for(store: ModelStore, event_sub: MLEventSubscription) -> list[StoredModel]:
    event, extension = event_sub["mLEvent"], event_sub.get("modelProvExt", {})
    stored = {model.id: model for model in await store.find(event=event)}
    if "modelId" in event_sub:
        ids: list[int | None] = [event_sub["modelId"]]
    else:
        state = await store.state(event)
        ids = [*_specialists(state.specialists, event_sub), state.champion]
        ids += [id for id, model in reversed(stored.items()) if _is_sound(model)]
    models = [stored[id] for id in dict.fromkeys(ids) if id in stored]
    if levels := extension.get("accuLevels"):
        models = [model for model in models if level_of(model) in levels]
    return models[: extension.get("numModels") if extension.get("multModelsInd") else 1]


def level_of(model: StoredModel) -> str | None:
    if model.accuracy is None:
        return None
    return [level for level, least in LEVELS.items() if model.accuracy >= least][-1]


def _is_sound(model: StoredModel) -> bool:
    """It has been in service, and has not degraded."""
    return model.served and not model.monitored.degraded


def _specialists(specialists: dict[str, Specialist], event_sub: MLEventSubscription) -> list[int]:
    """That of the use case asked for, then those whose filter covers it, the narrowest first."""
    filter = event_sub["mLEventFilter"]
    context = event_sub.get("useCaseCxt", filter.get("useCaseCxt"))
    named = [specialists[context]] if context in specialists else []
    scoped = [s for s in specialists.values() if s["filter"]]
    covering = [s for s in scoped if _covers(normal(s["filter"]), normal(filter))]
    covering.sort(key=lambda specialist: -len(specialist["filter"]))
    return [specialist["model"] for specialist in (*named, *covering)]


def _covers(scope: object, filter: object) -> bool:
    """Whether a filter asks for nothing outside the scope."""
    if isinstance(scope, dict) and isinstance(filter, dict):
        return all(name in filter and _covers(scope[name], filter[name]) for name in scope)
    if isinstance(scope, list) and isinstance(filter, list):
        return all(item in scope for item in filter)
    return scope == filter
