"""Which handler answers a method and path."""

import re
from dataclasses import dataclass
from urllib.parse import quote

from sbi_common.http.messages import Handler
from sbi_common.protocol.problems import Problem


@dataclass(frozen=True, slots=True)
class Api:
    """A 3GPP service, by the name that it has in URIs, in the NRF and as an OAuth2 scope."""

    name: str
    # The version of the OpenAPI file, such as "1.3.5".
    version: str

    @property
    def root(self) -> str:
        return f"/{self.name}/v{self.version.partition('.')[0]}"


@dataclass(frozen=True, slots=True)
class Resource:
    """A path below an API's root, with its variables in braces."""

    api: Api
    path: str

    def __truediv__(self, segment: str) -> "Resource":
        return Resource(self.api, f"{self.path}/{segment}")

    def url(self, api_root: str, **variables: object) -> str:
        quoted = {name: quote(str(value), safe="") for name, value in variables.items()}
        return api_root + self.api.root + self.path.format(**quoted)


@dataclass(frozen=True, slots=True)
class Route:
    method: str
    # With its variables in braces, as in the OpenAPI files.
    path: str
    handler: Handler
    # None for a route outside the 3GPP services: a callback, a fetch, a model file.
    api: Api | None


class Router:
    def __init__(self) -> None:
        self.routes: list[Route] = []
        self._fixed: dict[str, dict[str, Route]] = {}
        self._variable: dict[re.Pattern[str], dict[str, Route]] = {}

    @property
    def apis(self) -> list[Api]:
        return list(dict.fromkeys(route.api for route in self.routes if route.api))

    def add(self, method: str, path: str, handler: Handler, api: Api | None = None) -> None:
        """With an `api`, the path is below that API's root."""
        route = Route(method, api.root + path if api else path, handler, api)
        self.routes.append(route)
        if "{" in path:
            pattern = re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/\\0]+)", route.path))
            self._variable.setdefault(pattern, {})[method] = route
        else:
            self._fixed.setdefault(route.path, {})[method] = route

    def add_resource(self, resource: Resource, **handlers: Handler) -> None:
        """With a handler for each method, such as `POST=create`."""
        for method, handler in handlers.items():
            self.add(method, resource.path, handler, resource.api)

    def find(self, method: str, path: str) -> tuple[Route, dict[str, str]]:
        methods, params = self._resource(path)
        if method not in methods:
            allowed = ", ".join(methods)
            detail = f"this resource takes {allowed}"
            raise Problem(405, "METHOD_NOT_ALLOWED", detail, headers={"allow": allowed})
        return methods[method], params

    def _resource(self, path: str) -> tuple[dict[str, Route], dict[str, str]]:
        if path in self._fixed:
            return self._fixed[path], {}
        for pattern, methods in self._variable.items():
            if match := pattern.fullmatch(path):
                return methods, match.groupdict()
        roots = ", ".join(api.root for api in self.apis)
        detail = f"there is no such resource; the APIs here are {roots}"
        raise Problem(404, "RESOURCE_URI_STRUCTURE_NOT_FOUND", detail)
