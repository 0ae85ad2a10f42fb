"""Which of an event's models answer a wish, the most fitting first (TS 23.288 6.2A.2)."""

from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.storage import model_store
from mtlf.storage.model_store import StoredModel
from sbi_common.events.normal import normal
from sbi_common.protocol.codec import Json

# The least accuracy of each level, as in the AnLF.
LEVELS = {"LOW": 0, "MEDIUM": 50, "HIGH": 75, "HIGHEST": 90}


async def models_for(connection: AsyncConnection, wish: Json) -> list[StoredModel]:
    event, extension = wish["mLEvent"], wish.get("modelProvExt", {})
    kept = {model.id: model for model in await model_store.find(connection, event=event)}
    if "modelId" in wish:
        ids = [wish["modelId"]]
    else:
        state = await model_store.state(connection, event)
        ids = [*_specialists(state.specialists, wish), state.champion]
        ids += [id for id, model in reversed(kept.items()) if _is_sound(model)]
    models = [kept[id] for id in dict.fromkeys(ids) if id in kept]
    if levels := extension.get("accuLevels"):
        models = [model for model in models if level_of(model) in levels]
    return models[: extension.get("numModels") if extension.get("multModelsInd") else 1]


def level_of(model: StoredModel) -> str | None:
    if model.accuracy is None:
        return None
    return [level for level, least in LEVELS.items() if model.accuracy >= least][-1]


def _is_sound(model: StoredModel) -> bool:
    """It has been in service, and has not degraded."""
    return model.served and not model.standing.degraded


def _specialists(specialists: Json, wish: Json) -> list[int]:
    """That of the wish's use case, then those whose filter covers it, the narrowest first."""
    filter = wish["mLEventFilter"]
    context = wish.get("useCaseCxt", filter.get("useCaseCxt"))
    named = [specialists[context]] if context in specialists else []
    scoped = [each for each in specialists.values() if each["filter"]]
    covering = [each for each in scoped if _covers(normal(each["filter"]), normal(filter))]
    covering.sort(key=lambda each: -len(each["filter"]))
    return [each["model"] for each in (*named, *covering)]


def _covers(scope: object, asked: object) -> bool:
    """Whether a filter asks for nothing outside the scope."""
    if isinstance(scope, dict) and isinstance(asked, dict):
        return all(name in asked and _covers(scope[name], asked[name]) for name in scope)
    if isinstance(scope, list) and isinstance(asked, list):
        return all(each in scope for each in asked)
    return scope == asked
