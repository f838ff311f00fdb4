"""Fetch a country's files from the Human Mortality Database, and keep them."""

import getpass
import io
import os
import re
import sys
import tempfile
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from ..core import limits
from ..core.atomic import replacing
from ..core.checks import number
from ..data import MortalityData
from ..errors import FileError
from ._files import PathLike, as_path, is_web_page
from ._headings import sex_of
from ._mortality import read_hmd

_ITEMS = ("Deaths_1x1", "Exposures_1x1")
_TOKEN = "__RequestVerificationToken"
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_BY_HAND = "You can also download Deaths_1x1.txt and Exposures_1x1.txt in a browser, and use read_hmd."


def download_hmd(
    country: str,
    *,
    sex: str,
    cache: PathLike | None = None,
    refresh: bool = False,
    base_url: str = "https://www.mortality.org",
    timeout: float = 60,
) -> MortalityData:
    """Download a country's deaths and exposures from the Human Mortality Database, unless they are in the cache.

    The account's email and password come from the environment variables ``HMD_USER`` and ``HMD_PASSWORD``, or else
    from a prompt. They are never logged or stored. This is tested against a stand-in, not against the live site: if it
    fails, download the files in a browser and use `read_hmd`.

    Parameters
    ----------
    country : str
        The database's code, such as ``"DNK"`` or ``"GBR_NP"``.
    sex : {"male", "female", "total"}
        The population to return. One download serves all three.
    cache : path, optional
        The folder for the files, a zip for each country. By default the user's cache folder.
    refresh : bool, default False
        Download again. A cached copy never expires by itself, so that results do not change unasked.
    base_url : str, default "https://www.mortality.org"
        The site. It must use HTTPS, unless it is on this machine.
    timeout : float, default 60
        Seconds to wait for each answer.

    Returns
    -------
    MortalityData
        Deaths and central exposures by single age and year. The last age, 110+, is an open group.

    Raises
    ------
    FileError
        If the code or the sex is unknown, there is no account and no terminal to ask in, the login or the download
        fails, or the cache cannot be read or written. A failed download leaves the cached copy as it was.
    LimitError
        If a file exceeds 200 MB.

    Examples
    --------
    This needs an account and a network the first time, and neither after that.

    >>> data = stm.download_hmd("DNK", sex="male", cache="hmd")  # doctest: +SKIP
    """
    code, site = str(country).strip().upper(), urlsplit(base_url)
    if not re.fullmatch(r"[A-Z]{3}[A-Z_]{0,5}", code):
        raise FileError(f"{country!r} is not an HMD code. Write it as in the site's addresses, such as DNK or GBR_NP.")
    if sex_of(sex) is None:
        raise FileError(f"sex must be 'male', 'female' or 'total', not {sex!r}.")
    schemes = ("https", "http") if site.hostname in _LOOPBACK else ("https",)
    if not site.hostname or site.username or site.scheme not in schemes:
        raise FileError("base_url must start with https:// and hold no password, since yours is sent there.")
    if cache is None:
        from platformdirs import user_cache_path

        cache = user_cache_path("stmomo-py") / site.hostname
    archive = as_path(cache) / f"{code}.zip"
    if archive.exists() and not refresh:
        try:
            return read_hmd(archive, sex=sex)
        except FileError as error:
            raise FileError(f"{error} This is the cached copy: pass refresh=True to replace it.") from None

    session = _Session(base_url.rstrip("/"), number(timeout, "timeout", above=0))
    session.log_in(*_credentials())
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as files:
        for item in _ITEMS:
            files.writestr(f"{item}.txt", session.document(code, item))
    data = _read_download(packed.getvalue(), code, sex)
    try:
        archive.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"The cache {archive.parent} cannot be made: {error.strerror}. Give another.") from None
    with replacing(archive) as file:
        file.write(packed.getvalue())
    return data


def _read_download(content: bytes, code: str, sex: str) -> MortalityData:
    """Read before caching, so that a bad download never replaces a good one."""
    with tempfile.TemporaryDirectory() as folder:
        (trial := Path(folder) / f"{code}.zip").write_bytes(content)
        try:
            return read_hmd(trial, sex=sex)
        except FileError as error:
            fault = str(error).replace(folder + os.sep, "")
            raise FileError(f"The download for {code} cannot be read, and is not kept. {fault}") from None


def _credentials() -> tuple[str, str]:
    user, password = os.environ.get("HMD_USER"), os.environ.get("HMD_PASSWORD")
    if not (user and password) and not ((sys.stdin and sys.stdin.isatty()) or "ipykernel" in sys.modules):
        raise FileError("Set HMD_USER and HMD_PASSWORD to the email and password of your account at mortality.org.")
    return user or input("HMD email: ").strip(), password or getpass.getpass("HMD password: ")


class _Inputs(HTMLParser):
    """The values of a page's form fields, by name."""

    def __init__(self, page: bytes) -> None:
        super().__init__()
        self.values: dict[str | None, str | None] = {}
        self.feed(page.decode("utf-8", errors="replace"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "input":
            self.values[dict(attrs).get("name")] = dict(attrs).get("value")


class _Session:
    def __init__(self, site: str, timeout: float) -> None:
        from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

        proxies = ProxyHandler({} if urlsplit(site).hostname in _LOOPBACK else None)
        self.site, self.timeout, self.opener = site, timeout, build_opener(proxies, HTTPCookieProcessor())

    def _fetch(self, path: str, form: dict[str, str] | None = None, if_absent: str = _BY_HAND) -> bytes:
        from http.client import HTTPException
        from urllib.error import HTTPError

        url = self.site + path
        body = None if form is None else urlencode(form).encode()
        try:
            with self.opener.open(url, body, self.timeout) as answer:
                limits.check_file(promised := answer.length or 0, url)
                content: bytes = answer.read(limits.FILE_BYTES + 1)
        except HTTPError as error:
            error.close()
            raise FileError(f"{url} answered {error.code}. {if_absent if error.code == 404 else _BY_HAND}") from None
        except (OSError, HTTPException) as error:
            raise FileError(f"{url} cannot be reached: {getattr(error, 'reason', error)}. {_BY_HAND}") from None
        limits.check_file(len(content), url)
        if len(content) < promised:
            raise FileError(f"The download of {url} was cut short. Try again.")
        return content

    def log_in(self, user: str, password: str) -> None:
        if not (token := _Inputs(self._fetch("/Account/Login")).values.get(_TOKEN)):
            raise FileError(f"The login page of {self.site} has changed, and has no token. {_BY_HAND}")
        answer = self._fetch("/Account/Login", {"Email": user, "Password": password, _TOKEN: token})
        # A refusal is the login page again, with status 200.
        if "Password" in _Inputs(answer).values:
            raise FileError(f"The login at {self.site} failed. Check your email and password (HMD_USER, HMD_PASSWORD).")

    def document(self, code: str, item: str) -> bytes:
        unknown = f"Check that {code} is an HMD country code."
        content = self._fetch(f"/File/GetDocument/hmd.v6/{code}/STATS/{item}.txt", if_absent=unknown)
        if is_web_page(content[:5000].decode("utf-8-sig", errors="replace")):
            raise FileError(
                f"{self.site} sent a web page in place of {item}.txt. {unknown} Check too that your login works in a "
                "browser, and that you have accepted the user agreement."
            )
        return content
