"""The pages: files of this package, and the chart library from the package that ships it."""

from importlib.metadata import distribution
from pathlib import Path

from aiohttp import web

from sbi_common.protocol.problems import not_found

routes = web.RouteTableDef()

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_PLOTLY = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
_STATIC = Path(__file__).with_name("static")
_FILES = {file.name: file for file in (*_STATIC.iterdir(), _PLOTLY) if file.suffix in _TYPES}


@routes.get("/")
@routes.get("/static/{name}")
async def page(request: web.Request) -> web.FileResponse:
    if not (file := _FILES.get(request.match_info.get("name", "index.html"))):
        raise not_found("file")
    headers = {"Content-Type": f"{_TYPES[file.suffix]}; charset=utf-8", "Cache-Control": "no-cache"}
    return web.FileResponse(file, headers=headers)
