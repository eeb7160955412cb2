"""What each address does."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

import anyio
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from bayespop.app import page, uploads
from bayespop.app.job import RESULTS
from bayespop.app.workspace import Outcome, Workspace
from bayespop.base.errors import InputError

_LONGEST_FORM = 1_000_000  # bytes
_DOWNLOADS = ("report.html", "results.xlsx", "fit.nc", "plan.html")


class _Routes:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        # One thread does the slow work, as Matplotlib's settings are global. Progress needs none.
        self._worker = anyio.CapacityLimiter(1)

    async def _in_turn(self, work: Callable[[], Any]) -> Any:
        return await anyio.to_thread.run_sync(work, limiter=self._worker)

    async def _after(self, action: Callable[[], object]) -> Response:
        """The page, once this is done or refused."""

        def work() -> str:
            self.workspace.message = ""
            try:
                action()
            except InputError as error:
                self.workspace.message = self.workspace.without_paths(error)
            return page.page(self.workspace)

        return HTMLResponse(await self._in_turn(work))

    async def show(self, request: Request) -> Response:
        return await self._after(lambda: None)

    async def upload(self, request: Request) -> Response:
        workspace, (name, field) = (
            self.workspace,
            (request.query_params.get(n, "") for n in ("name", "field")),
        )
        try:
            path = await uploads.receive(workspace.uploads, name, request.stream())
        except InputError as error:
            text = str(error)
            return await self._after(lambda: setattr(workspace, "message", text))
        return await self._after(lambda: workspace.open(path, field))

    async def act(self, request: Request) -> Response:
        workspace, filled = self.workspace, await _filled(request)

        def fit() -> None:
            workspace.fill(filled)
            workspace.start()

        actions: dict[str, Callable[[], object]] = {
            "example": lambda: workspace.open_example(filled.get("example", [""])[0]),
            "question": lambda: workspace.choose(filled.get("family", [""])[0]),
            "fill": lambda: workspace.fill(filled),
            "fit": fit,
            "cancel": workspace.cancel,
        }
        if request.path_params["action"] not in actions:
            raise HTTPException(404)
        return await self._after(actions[request.path_params["action"]])

    async def progress(self, request: Request) -> Response:
        if (job := self.workspace.job) and job.running:
            return JSONResponse({"running": True, "text": f"{job.last_line} ({job.seconds} s)"})
        return JSONResponse({"running": False})

    async def advice(self, request: Request) -> Response:
        asked, outcome = {n: x[0] for n, x in (await _filled(request)).items()}, self._outcome()

        def work() -> str:
            from bayespop.app.advice import advise, heading

            if not heading(outcome.fit):
                raise HTTPException(404)
            advice = advise(outcome.fit, asked or outcome.asked)
            outcome.asked = advice.asked
            if advice.plan:
                advice.plan.report(outcome.folder / RESULTS / "plan.html")
            return page.templates().get_template("advice.html").render(advice=advice)

        return HTMLResponse(await self._in_turn(work))

    async def result(self, request: Request) -> Response:
        name, outcome = request.path_params["name"], self._outcome()
        if name == "analysis.toml" and outcome.analysis:
            return Response(outcome.analysis.to_toml(), media_type="application/toml")
        if name not in _DOWNLOADS or not (path := outcome.folder / RESULTS / name).is_file():
            raise HTTPException(404)
        return FileResponse(path)

    def _outcome(self) -> Outcome:
        if not self.workspace.outcome:
            raise HTTPException(404, "There is no fit yet.")
        return self.workspace.outcome


async def _filled(request: Request) -> dict[str, list[str]]:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LONGEST_FORM:
            raise HTTPException(413)
    return parse_qs(body.decode(errors="replace").replace("%00", ""), keep_blank_values=True)


def application(workspace: Workspace, token: str) -> Starlette:
    own = _Routes(workspace)
    routes = [
        Route("/", own.show),
        Route("/upload", own.upload, methods=["PUT"]),
        Route("/progress", own.progress),
        Route("/advice", own.advice, methods=["POST"]),
        Route("/results/{name}", own.result),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        Route("/{action}", own.act, methods=["POST"]),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])
