"""The few calls of MLflow's REST API that the service makes without importing MLflow."""

from dataclasses import dataclass, field

import aiohttp

from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.mlflow_credentials import authorization

ALIAS = "champion"
# The second is how MLflow says that a model has no such alias.
_ABSENT = ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE")


@dataclass(frozen=True)
class Version:
    number: int
    source: str
    run_id: str | None
    tags: dict[str, str] = field(compare=False)


class MlflowApi:
    """A registered model has the name of its Analytics ID."""

    def __init__(self, url: str, timeout: float) -> None:
        self.url = url
        self._session = aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(total=timeout), headers=authorization()
        )

    async def close(self) -> None:
        await self._session.close()

    async def aliased(self, name: str) -> Version | None:
        return _version(await self._call("GET", "registered-models/alias", name=name, alias=ALIAS))

    async def aliases(self, name: str) -> dict[str, int]:
        answer = await self._call("GET", "registered-models/get", name=name)
        aliases = (answer.get("registered_model") or {}).get("aliases", ())
        return {alias["alias"]: int(alias["version"]) for alias in aliases}

    async def version(self, name: str, number: int) -> Version | None:
        answer = await self._call("GET", "model-versions/get", name=name, version=str(number))
        return _version(answer)

    async def set_alias(self, name: str, number: int) -> None:
        path = "registered-models/alias"
        await self._call("POST", path, name=name, alias=ALIAS, version=str(number))

    async def tag(self, name: str, number: int, key: str, value: str) -> None:
        path = "model-versions/set-tag"
        await self._call("POST", path, name=name, version=str(number), key=key, value=value)

    async def run_url(self, version: Version) -> str | None:
        answer = (
            await self._call("GET", "runs/get", run_id=version.run_id) if version.run_id else {}
        )
        if not answer:
            return None
        experiment = answer["run"]["info"]["experiment_id"]
        # The URL is shown to people, so without any password in it.
        scheme, _, rest = self.url.partition("://")
        root = f"{scheme}://{rest.rpartition('@')[2]}"
        return f"{root}/#/experiments/{experiment}/runs/{version.run_id}"

    async def _call(self, method: str, path: str, **arguments: str) -> Json:
        """Empty where a GET finds nothing."""
        query, body = (arguments, None) if method == "GET" else (None, arguments)
        url = f"{self.url}/api/2.0/mlflow/{path}"
        try:
            async with self._session.request(method, url, params=query, json=body) as response:
                answer: Json = await response.json()
        except aiohttp.ClientResponseError as error:
            raise Unavailable(f"MLflow answered {error.status}, and not in JSON") from None
        except (aiohttp.ClientError, TimeoutError, ValueError) as error:
            raise Unavailable(f"MLflow does not answer ({type(error).__name__})") from None
        if response.ok:
            return answer
        if method == "GET" and answer.get("error_code") in _ABSENT:
            return {}
        raise Unavailable(f"MLflow answered {response.status}: {answer.get('message')}"[:500])


def _version(answer: Json) -> Version | None:
    if not (version := answer.get("model_version")):
        return None
    tags = {tag["key"]: tag.get("value", "") for tag in version.get("tags", ())}
    return Version(int(version["version"]), version["source"], version.get("run_id"), tags)
