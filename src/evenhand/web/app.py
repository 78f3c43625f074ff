"""The routes. Those under /api serve the page's own scripts, and are no public interface."""

import io
from collections.abc import Callable
from pathlib import PurePosixPath

from flask import Blueprint, Flask, Response, abort, current_app, render_template, request, send_file
from msgspec.structs import replace
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from evenhand.errors import InputError
from evenhand.formats.options import CHOICES, flag
from evenhand.formats.result_sheets import result_sheets
from evenhand.formats.spreadsheet import xlsx_bytes
from evenhand.formats.write import instance_json, result_json
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.model.welfare import Objective
from evenhand.report.html import Report, stylesheet
from evenhand.report.paper import Paper
from evenhand.web.editor import pasted_rows
from evenhand.web.forms import blank_forms, filled_values
from evenhand.web.guards import LARGEST_UPLOAD, guard
from evenhand.web.jobs import Jobs
from evenhand.web.reading import Reply, describe, instance_of, problem_of, roles_of_files
from evenhand.web.submission import LONGEST_SOLVE, Submission, decode, unpack
from evenhand.web.turns import POINTS, Turn, tally

_DOWNLOADS: dict[str, Callable[[Result, Report], bytes]] = {
    "report.html": lambda _, report: report.document(_paper()).encode(),
    "result.json": lambda result, _: result_json(result),
    "result.xlsx": lambda result, _: xlsx_bytes(result_sheets(result)),
    "instance.json": lambda result, _: instance_json(data_of(result.instance)),
}

# Python takes media types from the Windows registry, which may call a script plain text. A browser would not run it.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

routes = Blueprint("page", __name__)


def create_app(jobs: Jobs) -> Flask:
    app = Flask(__name__)
    app.extensions["jobs"] = jobs
    guard(app)
    app.register_blueprint(routes)
    return app


def _jobs() -> Jobs:
    return current_app.extensions["jobs"]


def _submission() -> Submission:
    return unpack(request.get_data())


def _paper() -> Paper | None:
    """Return the report that the address asks for, or None for the full one."""
    asked = request.args
    if not asked:
        return None
    title, date = (asked.get(key, "").strip() or None for key in ("title", "date"))
    return Paper(
        title=title, date=date, sign="sign" in asked, show_values="values" in asked, for_agent=asked.get("for")
    )


def _attachment(data: bytes, name: str) -> Response:
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)


@routes.after_app_request
def fix_media_type(response: Response) -> Response:
    if request.endpoint == "static" and response.status_code < 400:
        response.mimetype = _MEDIA_TYPES[PurePosixPath(request.path).suffix.lower()]
    return response


@routes.get("/")
def page() -> str:
    limits = {"largest_upload": LARGEST_UPLOAD, "longest_solve": LONGEST_SOLVE, "points": POINTS}
    return render_template("page.html", choices=CHOICES, flag=flag, **limits)


@routes.get("/report.css")
def report_styles() -> Response:
    return Response(stylesheet(), mimetype="text/css")


@routes.post("/api/reading")
def reading() -> Reply:
    return describe(_submission())


@routes.post("/api/files")
def files() -> Reply:
    return roles_of_files(_submission())


@routes.post("/api/cells")
def cells() -> Reply:
    return {"rows": pasted_rows(_submission().data)}


@routes.post("/api/turn")
def turn() -> Reply:
    return tally(decode(request.get_data(), Turn))


@routes.post("/api/forms")
def forms() -> Response:
    submission = _submission()
    without_cash = {setting: pairs for setting, pairs in submission.fields.items() if setting != "cash"}
    return _attachment(blank_forms(instance_of(replace(submission, fields=without_cash))), "forms.zip")


@routes.post("/api/filled")
def filled() -> Reply:
    submission = _submission()  # The browser's decimal mark is for the reply: the files have their own.
    return filled_values(instance_of(replace(submission, local_decimal=None)), submission.local_decimal or "point")


@routes.post("/api/instance")
def instance_file() -> Response:
    return _attachment(instance_json(instance_of(_submission())), "instance.json")


@routes.post("/api/solves")
def start_solve() -> tuple[dict[str, str], int]:
    submission = _submission()
    Objective.parse(submission.objective)
    return {"id": _jobs().start(submission, instance_of(submission))}, 202


@routes.get("/api/solves/<key>")
def solve_status(key: str) -> Reply:
    return _jobs()[key].status(private="private" in request.args)


@routes.post("/api/solves/<key>/stop")
def stop_solve(key: str) -> tuple[str, int]:
    _jobs()[key].stop.set()
    return "", 204


@routes.get("/api/solves/<key>/<name>")
def download(key: str, name: str) -> Response:
    finished = _jobs()[key].finished
    if finished is None or name not in _DOWNLOADS:
        abort(404, "There is no such file to download.")
    return _attachment(_DOWNLOADS[name](*finished), name)


@routes.app_errorhandler(InputError)
def bad_input(error: InputError) -> tuple[Reply, int]:
    return {"problem": problem_of(error)}, 400


@routes.app_errorhandler(RequestEntityTooLarge)
def too_large(_: RequestEntityTooLarge) -> tuple[Reply, int]:
    return {"problem": {"message": f"The page takes up to {LARGEST_UPLOAD >> 20} MB. Use evenhand solve."}}, 413


@routes.app_errorhandler(HTTPException)
def refusal(error: HTTPException) -> tuple[Reply, int]:
    return {"problem": {"message": error.description}}, error.code or 500
