"""The guards of a server that these tests start themselves."""

import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from editing import editor

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("served")


@pytest.fixture(scope="module")
def address(folder):
    with editor(folder) as printed:
        yield urlsplit(printed)


def answer(address, path, body=None, **headers):
    connection = HTTPConnection(address.hostname, address.port, timeout=120)
    connection.request("GET" if body is None else "POST", path.replace("~", address.path), body, headers)
    with connection.getresponse() as response:
        return response.status, response.read(), response.headers


def test_it_serves_loopback_and_needs_its_token(address):
    assert (address.hostname, len(address.path) > 30) == ("127.0.0.1", True)
    status, _, headers = answer(address, "~")
    assert (status, "default-src 'self'" in headers["Content-Security-Policy"]) == (200, True)
    for path in ("/", "/main.js", address.path[:-2] + "/", "/%C3%A9/"):
        assert answer(address, path)[0] == 403
    assert answer(address, "/open", "{}")[0] == 403


def test_other_hosts_and_origins_are_refused(address):
    assert answer(address, "~open", "{}", Origin=f"http://{address.netloc}")[0] == 200
    for headers in ({"Host": f"other.example:{address.port}"}, {"Origin": "http://other.example"}, {"Origin": "null"}):
        assert answer(address, "~open", "{}", **headers)[0] == 403


def test_only_the_page_and_the_results_are_served(address, folder):
    (folder / "results/machine").mkdir(parents=True)
    (folder / "results/machine/report.html").write_text("report")
    (folder / "private.txt").write_text("private")
    assert answer(address, "~results/report.html")[2]["Content-Security-Policy"].startswith("sandbox")
    for path in ("~private.txt", "~../server.py", "~results/x/../../../private.txt", "~ace/../../x.js"):
        assert answer(address, path)[0] == 404


def test_uploads_are_limited_in_size_and_kind(address, folder):
    part = "part=%5B%22links%22,%22a%22%5D"
    assert answer(address, f"~upload?name=a.stl&{part}", "", **{"Content-Length": "200000000"})[0] == 413
    assert "cannot be used" in json.loads(answer(address, f"~upload?name=a.py&{part}", "1")[1])["refusal"]
    assert json.loads(answer(address, f"~upload?name=../a.txt&{part}", "1")[1]) == {"name": "a.txt"}
    assert answer(address, "~show", "[")[0] == 400
    assert [it.name for it in (*folder.glob("a.*"), *folder.parent.glob("a.*"))] == ["a.txt"]


def test_a_port_in_use_is_a_clear_error(address, process):
    done = process("edit", "--no-browser", "--port", address.port)
    assert (done.status, f"port {address.port} cannot be used" in done.err) == (2, True)
