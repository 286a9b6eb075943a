"""The guard, uploads and the command, without a browser."""

import json
import os
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from typer.testing import CliRunner

from chanceline.board import session as session_module
from chanceline.cli import board as board_command
from chanceline.cli.app import app
from chanceline.instances.readers import sources

LINE = b"task,mean,sd,predecessors,station\nA,4,1,,1\nB,4,1,A,1\nC,4,1,B,2\n"
OPEN = {"name": "bicycle"}


def ask(address, path, body=None, **headers):
    """`path` follows the secret, unless it begins with a slash."""
    url = urlsplit(address)
    if isinstance(body, dict):
        body, headers["Content-Type"] = json.dumps(body), "application/json"
    connection = HTTPConnection(url.hostname, url.port)
    connection.request("GET" if body is None else "POST", path if path[:1] == "/" else url.path + path, body, headers)
    with connection.getresponse() as response:
        content = response.read()
        return response.status, json.loads(content) if "json" in response.headers["Content-Type"] else content


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.com"},
        {"Host": "example.com:PORT", "Origin": "http://example.com:PORT"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.com"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_another_host_or_origin_is_refused(address, session, headers):
    headers = {name: value.replace("PORT", str(urlsplit(address).port)) for name, value in headers.items()}
    for path, body in ("", None), ("state", None), ("do/open_example", OPEN), ("upload?name=a.csv", LINE):
        assert ask(address, path, body, **headers)[0] == 403
    assert session.now.opened is None
    assert ask(address, "do/open_example", OPEN, Origin=f"http://{urlsplit(address).netloc}")[0] == 200


@pytest.mark.parametrize("path", ["/", "/state", "/static/main.js", "/wrong/", "/wrong/state", "/%C3%A9/"])
def test_a_missing_or_wrong_secret_is_refused(address, path):
    status, content = ask(address, path)
    assert status == 403 and urlsplit(address).path.strip("/").encode() not in content


def test_a_huge_upload_gets_the_readers_message_and_the_work_stays(address, session, monkeypatch):
    ask(address, "do/open_example", OPEN)
    for module in session_module, sources:
        monkeypatch.setattr(module, "LARGEST_WORKBOOK", 2**20)
    status, answer = ask(address, "upload?name=big.csv", b"a,b\n" * 2**20)
    assert status == 400 and answer["error"].startswith("big.csv is larger than 1 MB")
    assert ask(address, "state")[1]["board"]["name"] == "bicycle" and not list(session.folder.rglob("*.csv"))


def test_no_upload_or_setting_reaches_another_file(address, session, tmp_path):
    (other := tmp_path / "arcs.csv").write_text("from,to\nC,A\n")
    assert ask(address, "upload?name=../../escaped.csv", LINE)[0] == 200
    assert session.now.opened.path.parent.parent == session.folder
    saved = f'format = 1\ntable = "{other}"\ncycle_time = 11\nz = 1\n'
    assert ask(address, "upload?name=line.toml", f'{saved}arcs = "{other}"'.encode())[0] == 400
    assert ask(address, "do/change", {"values": {"arcs": str(other)}})[0] == 400
    state = ask(address, "upload?name=line.toml", saved.encode())[1]
    assert state["board"]["name"] == "escaped" and state["board"]["cycle_time"] == 11


@pytest.mark.parametrize(
    ("action", "given"),
    [
        ("move", {"task": "nobody", "station": 1}),
        ("move", {"task": "pack", "station": 99}),
        ("move", {"task": "pack"}),
        ("remove_station", {"station": "1"}),
        ("change", {"values": {"alpha": "95"}}),
        ("change", {"values": {"demand": "500"}}),
        ("change", {"values": {"colour": "red"}}),
        ("retime", {"task": "fit-fork", "changes": {"": {"mean": "-3"}}}),
        ("set_role", {"column": 0, "role": "mean"}),
        ("ask", {"question": "safest", "seconds": 1}),
        ("ask", {"question": "stations", "seconds": -1}),
    ],
    ids=str,
)
def test_a_bad_action_is_refused_and_changes_nothing(address, action, given):
    before = ask(address, "do/open_example", OPEN)
    assert ask(address, f"do/{action}", given)[0] == 400
    assert ask(address, "state") == before


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_it_listens_on_loopback_only_and_ctrl_c_leaves_nothing_even_during_a_search(tmp_path):
    command = [sys.executable, "-m", "chanceline", "board", "gearbox", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as board:
        try:
            address, process = board.stdout.readline().strip(), psutil.Process(board.pid)
            assert {each.laddr.ip for each in process.net_connections()} == {"127.0.0.1"}
            assert ask(address, "do/ask", {"question": "stations", "seconds": 60})[1]["search"]
            assert not process.children()
        finally:
            board.send_signal(signal.SIGINT)
        assert board.wait(20) == 0
    assert not list(tmp_path.iterdir())


def test_the_command_explains_a_taken_port_a_missing_file_and_a_missing_extra(monkeypatch):
    def error(words):
        done = CliRunner().invoke(app, ["board", "--no-browser", *words.split()], catch_exceptions=False)
        assert done.exit_code == 2
        return done.stderr

    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Give another --port" in error(f"--port {taken.getsockname()[1]}")
    assert "There is no file nowhere.csv" in error("nowhere.csv")
    monkeypatch.setattr(board_command, "find_spec", lambda name: None)
    assert 'pip install ".[board]"' in error("")
