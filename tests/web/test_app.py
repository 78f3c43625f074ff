import json
import socket
import tempfile

import pytest

import evenhand as eh
from evenhand.formats.spreadsheet import xlsx_bytes
from evenhand.web import jobs as job_limits
from evenhand.web.app import create_app
from evenhand.web.server import listen

ROWS = [["item", "north", "south"], ["piano", "600", "200"], ["car", "300", "500"], ["clock", "100", "300"]]


@pytest.fixture
def client(jobs):
    return create_app(jobs).test_client()


def post(client, route, data=b"", **fields):
    return client.post(f"/api/{route}", data=json.dumps(fields).encode() + b"\n" + data)


def finished(client, jobs, data=b"", **fields):
    key = post(client, "solves", data, **fields).json["id"]
    jobs[key].thread.join()
    return f"/api/solves/{key}"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8737", "Origin": "http://127.0.0.1:8737"}, 200),
        ({"Host": "localhost:9000"}, 200),
        ({"Host": "elsewhere.example"}, 403),
        ({"Host": "localhost.elsewhere.example:8737"}, 403),
        ({"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}, 403),
        ({"Host": "127.0.0.1:8737", "Origin": "http://elsewhere.example"}, 403),
        ({"Host": "127.0.0.1:8737", "Origin": "http://127.0.0.1:8738"}, 403),
        ({"Host": "127.0.0.1:8737", "Origin": "null"}, 403),
    ],
)
def test_foreign_hosts_and_origins_are_refused(client, headers, status):
    assert client.get("/", headers=headers).status_code == status
    assert client.post("/api/reading", data=json.dumps({"rows": ROWS}), headers=headers).status_code == status


def test_uploads_are_capped(client):
    client.application.config["MAX_CONTENT_LENGTH"] //= 2**16
    assert post(client, "reading", b"1,2\n" * 100).status_code == 200
    assert post(client, "reading", b"1,2\n" * 1000).status_code == 413
    assert client.post("/api/reading", data=b"{}", headers={"Transfer-Encoding": "chunked"}).status_code == 411


def test_concurrent_solves_are_capped_until_one_is_stopped(client, jobs, endless_search):
    keys = [post(client, "solves", rows=ROWS).json["id"] for _ in range(job_limits.MOST_RUNNING)]
    assert post(client, "solves", rows=ROWS).status_code == 429
    assert client.get(f"/api/solves/{keys[0]}/result.json").status_code == 404
    client.post(f"/api/solves/{keys[0]}/stop")
    jobs[keys[0]].thread.join()
    assert post(client, "solves", rows=ROWS).status_code == 202


def test_only_the_latest_solves_are_kept(client, jobs):
    solves = [finished(client, jobs, rows=ROWS) for _ in range(job_limits.MOST_KEPT + 1)]
    assert [client.get(each).status_code for each in solves] == [404] + [200] * job_limits.MOST_KEPT


def test_nothing_is_written_to_disk(client, jobs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    solve = finished(client, jobs, xlsx_bytes({"values": ROWS}), name="estate.xlsx")
    for name in ("report.html", "result.json", "result.xlsx", "instance.json"):
        assert client.get(f"{solve}/{name}").status_code == 200
    assert not list(tmp_path.iterdir())


def test_server_binds_to_loopback_and_explains_a_taken_port(jobs, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        taken = holder.getsockname()[1]
        with pytest.raises(eh.InputError, match=f"port {taken}"):
            listen(taken, jobs)
        monkeypatch.setattr("evenhand.web.server.USUAL_PORT", taken)
        with listen(None, jobs) as server:
            assert server.socket.getsockname()[0] == "127.0.0.1"
            assert server.port != taken


@pytest.mark.parametrize(
    "fields",
    [
        {"rows": "text"},
        {"rows": []},
        {"rows": ROWS, "objective": "2"},
        {"rows": ROWS, "time_limit": "nan"},
        {"rows": ROWS, "time_limit": 1e9},
        {"rows": ROWS, "reading": {"copies": "-1"}},
        {"rows": ROWS, "entitlements": [["north", "0"]]},
    ],
)
def test_bad_settings_get_a_message(client, fields):
    response = post(client, "solves", **fields)
    assert response.status_code == 400
    assert response.json["problem"]["message"]


def test_pins_add_to_the_limits_of_the_table(client, jobs):
    rows = [*ROWS[:2], ["car", "300", "forbidden"], ROWS[3]]
    solve = finished(client, jobs, rows=rows, pins=[{"agent": "south", "good": "clock", "kind": "forbidden"}])
    assert client.get(f"{solve}/result.json").json["allocation"] == {"north": ["car", "clock"], "south": ["piano"]}


def test_a_pin_leaves_a_worthless_good_with_its_owner(client, jobs):
    rows, pins = [*ROWS, ["box", "", ""]], [{"agent": "north", "good": "clock", "kind": "required"}]
    assert client.get(f"{finished(client, jobs, rows=rows, pins=pins)}/result.json").json["unallocated"] == []


def test_forbidding_a_good_does_not_hide_the_envy_for_it(client, jobs):
    solve = finished(client, jobs, rows=ROWS, pins=[{"agent": "north", "good": "piano", "kind": "forbidden"}])
    reasons = client.get(solve).json["parts"]["reasons"]
    assert "30% of the 1,000" in reasons
    assert "(700 against 300)" in reasons


def test_pins_are_not_compared_with_the_division_of_another_table(client, jobs):
    earlier = post(client, "solves", rows=ROWS).json["id"]
    jobs[earlier].thread.join()
    swapped = [["item", "south", "north"], *ROWS[1:]]
    pins = [{"agent": "south", "good": "piano", "kind": "required"}]
    solve = finished(client, jobs, rows=swapped, pins=pins, after=earlier)
    assert "Nothing changes" in client.get(solve).json["parts"]["changes"]


def test_an_earlier_division_is_kept_under_pins_and_ignored_for_another_table(client, jobs):
    rows, pins = (
        [ROWS[0], *([good, "1", "1"] for good in "abcd")],
        [{"agent": "north", "good": "a", "kind": "required"}],
    )
    for other in "bcd":
        keep = {"north": ["a", other], "south": sorted(set("bcd") - {other})}
        assert (
            client.get(f"{finished(client, jobs, rows=rows, pins=pins, keep=keep)}/result.json").json["allocation"]
            == keep
        )
    status = client.get(finished(client, jobs, rows=ROWS, keep=keep, keep_within=0.1)).json
    assert "problem" not in status
    assert not status["kept"]


def test_limits_that_cannot_be_met_give_their_cause(client, jobs):
    problem = client.get(finished(client, jobs, rows=ROWS, reading={"min_goods": "2"})).json["problem"]
    assert "3" in problem["message"]
    assert not problem["pins"]


def test_scripts_keep_their_media_type_whatever_the_system_says(client, monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_, **__: ("text/plain", None))
    for name, media_type in (("main.js", "text/javascript"), ("page.css", "text/css"), ("icon.svg", "image/svg+xml")):
        with client.get(f"/static/{name}") as response:
            assert response.mimetype == media_type
