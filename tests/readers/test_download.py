"""download_hmd, against a stand-in for the site on loopback."""

import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import pytest

import stmomo_py as stm
from stmomo_py.errors import FileError

LOGIN = b'<html><form><input name="Password"><input value="t&amp;1" name="__RequestVerificationToken"></form></html>'
PASSWORD = "s3cret &=\xe9"


class Site(BaseHTTPRequestHandler):
    def answer(self, body, status=200, cookie=None, promise=0):
        self.server.requests.append(self.path)
        self.send_response(status)
        if cookie:
            self.send_header("Set-Cookie", f"{cookie}; Path=/")
        self.send_header("Location", "/")
        self.send_header("Content-Length", len(body) + promise)
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self):
        if self.path == "/":
            return self.answer(b"<html>Welcome</html>")
        if self.path == "/Account/Login" or "auth=1" not in self.headers.get("Cookie", ""):
            return self.answer(LOGIN, cookie="form=1")
        if not self.path.startswith("/File/GetDocument/hmd.v6/GBR_NP/STATS/"):
            return self.answer(b"", 404)
        value = self.server.deaths if "Deaths" in self.path else 1000
        rows = "".join(f"{year} {age} 7 {value} 9\n" for year in (2000, 2001) for age in (0, 1))
        return self.answer(f"Year Age Female Male Total\n{rows}".encode(), promise=self.server.withheld)

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        expected = {"Email": ["a@example.org"], "Password": [PASSWORD], "__RequestVerificationToken": ["t&1"]}
        if form == expected and "form=1" in self.headers.get("Cookie", ""):
            return self.answer(b"", 302, "auth=1")
        return self.answer(LOGIN)

    def log_message(self, *_):
        pass


@pytest.fixture
def site(monkeypatch, tmp_path):
    monkeypatch.setenv("HMD_USER", "a@example.org")
    monkeypatch.setenv("HMD_PASSWORD", PASSWORD)
    server = HTTPServer(("127.0.0.1", 0), Site)
    server.requests, server.deaths, server.withheld = [], 10, 0
    options = {"sex": "male", "cache": tmp_path / "cache", "base_url": f"http://127.0.0.1:{server.server_port}"}
    server.download = lambda code="gbr_np", **more: stm.download_hmd(code, **options | more)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_downloads_once_and_stores_no_credentials(site, tmp_path, monkeypatch):
    assert site.download().deaths.loc[1, 2001] == 10
    site.deaths, asked = 20, len(site.requests)
    assert site.download().deaths.loc[1, 2001] == 10
    assert len(site.requests) == asked
    assert site.download(refresh=True).deaths.loc[1, 2001] == 20
    (file,) = (tmp_path / "cache").iterdir()
    with zipfile.ZipFile(file) as archive:
        assert not any(b"s3cret" in archive.read(name) or b"@" in archive.read(name) for name in archive.namelist())
    monkeypatch.delenv("HMD_PASSWORD")
    assert site.download().deaths.loc[1, 2001] == 20


def test_a_bad_download_leaves_the_cache_as_it_was(site):
    site.download()
    site.deaths = "oops"
    with pytest.raises(FileError, match="not kept"):
        site.download(refresh=True)
    site.deaths, site.withheld = 30, 5
    with pytest.raises(FileError, match="cut short"):
        site.download(refresh=True)
    assert site.download().deaths.loc[1, 2001] == 10


def test_refusals(site, monkeypatch, tmp_path):
    with pytest.raises(FileError, match="XYZ is an HMD country code"):
        site.download("XYZ")
    with pytest.raises(FileError, match="not an HMD code"):
        site.download("../DNK")
    with pytest.raises(FileError, match="https://"):
        site.download(base_url=f"ftp://127.0.0.1:{site.server_port}")
    monkeypatch.setenv("HMD_PASSWORD", "mistyped")
    with pytest.raises(FileError, match=r"login at .* failed") as failure:
        site.download()
    assert "mistyped" not in str(failure.value)
    monkeypatch.delenv("HMD_PASSWORD")
    with pytest.raises(FileError, match="Set HMD_USER"):
        site.download()
    assert not (tmp_path / "cache").exists()


def test_prompts_in_a_terminal(site, monkeypatch):
    monkeypatch.delenv("HMD_PASSWORD")
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
    assert site.download().exposures.loc[0, 2000] == 1000
