"""A real MediaWiki behind a redirect, or behind its web server's password."""

import ssl
import subprocess
from base64 import b64encode
from urllib.parse import urlencode

import pytest

from harris.exports.errors import HttpError
from harris.exports.http.client import DumpClient
from harris.wiki.address import parse_wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import WikiError
from tests.support.mediawiki import PASSWORD
from tests.support.proxy import Proxy, Reply

BASIC = "Basic " + b64encode("ann:sésame".encode()).decode()


def connect(api, **options):
    address = parse_wiki(api)
    return Connections(address, **options)[address]


def expanded(wiki):
    return wiki.client.call("expandtemplates", text="{{uc:a}}", prop="wikitext")["expandtemplates"]["wikitext"]


def redirect(request, api, status=301):
    return Reply("", status, {"Location": api if request.body else f"{api}?{urlencode(request.parameters)}"})


@pytest.fixture
def old_host(proxy):
    """A server that only redirects to the wiki."""
    server = Proxy()
    server.fault = lambda request: redirect(request, proxy.api)
    yield server
    server.stop()


@pytest.fixture
def bot_password(monkeypatch):
    monkeypatch.setenv("HARRIS_BOT_USER", "Admin")
    monkeypatch.setenv("HARRIS_BOT_PASSWORD", PASSWORD)


@pytest.fixture
def netrc(tmp_path, monkeypatch):
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    return lambda text: (tmp_path / "netrc").write_text(text, "utf-8")


def test_a_redirect_is_followed_once_and_texts_are_posted_to_the_new_address(old_host, proxy):
    wiki = connect(old_host.api)
    assert expanded(wiki) == "A" and len(old_host.requests) == 1
    assert (wiki.site.key, wiki.site.index_url) == (old_host.host, f"http://{proxy.host}/index.php")


def test_a_login_follows_a_redirect_on_the_same_server(proxy, bot_password):
    proxy.fault = lambda request: redirect(request, proxy.api) if request.path.startswith("/old/") else None
    wiki = connect(f"http://{proxy.host}/old/api.php")
    assert wiki.client.call("query", meta="userinfo")["query"]["userinfo"]["name"] == "Admin"


@pytest.mark.parametrize("token", ["", "a-token"])
def test_a_login_never_follows_a_redirect_to_another_server(old_host, proxy, bot_password, monkeypatch, token):
    monkeypatch.setenv("HARRIS_OAUTH_TOKEN", token)
    old_host.fault, said = lambda request: redirect(request, proxy.api, 308), []
    assert expanded(connect(old_host.api, announce=said.append)) == "A"
    assert "without your login" in said[0] and proxy.api in said[0]
    assert not proxy.count(lambda one: "lgpassword" in one.parameters or "Authorization" in one.headers)


def test_a_password_is_not_posted_on_by_a_server_that_redirects_only_then(old_host, proxy, bot_password):
    proxy.fault = lambda request: redirect(request, old_host.api, 307) if request.body else None
    with pytest.raises(WikiError, match="redirects to"):
        connect(proxy.api)
    assert not old_host.requests


def test_a_web_servers_password_does_not_follow_a_redirect_from_https_to_http(proxy, netrc, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=wiki -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    secure = Proxy(tls=tls)
    secure.fault = lambda request: redirect(request, proxy.api)
    try:
        assert expanded(connect(secure.api)) == "A"  # With no password there is nothing to lose.
        netrc("machine 127.0.0.1 login ann password sésame")
        with pytest.raises(WikiError, match="unencrypted"):
            connect(secure.api)
    finally:
        secure.stop()
    assert secure.requests[-1].headers["Authorization"] == BASIC
    assert not proxy.count(lambda one: "Authorization" in one.headers)


def test_a_web_servers_password_comes_from_netrc_and_its_absence_is_explained(wiki, proxy, netrc):
    challenge = Reply("", 401, {"WWW-Authenticate": 'Basic realm="Ours"'})
    proxy.fault = lambda request: None if request.headers.get("Authorization") == BASIC else challenge
    netrc("default login ann password sésame")  # That entry would go to any host.
    with pytest.raises(WikiError, match=r"HTTP Basic authentication.*machine 127\.0\.0\.1 login.*\.netrc"):
        connect(proxy.api)
    with pytest.raises(HttpError, match=r"\.netrc"):
        DumpClient().read(proxy.api)
    netrc("machine 127.0.0.1 login ann password wrong")
    with pytest.raises(WikiError, match="refused the password"):
        connect(proxy.api)
    netrc("machine 127.0.0.1 login ann password two words")
    with pytest.raises(WikiError, match=r"cannot be read(?!.*words)"):
        connect(proxy.api)
    assert connect(wiki.api)  # A server that asks for no password is not affected.
    netrc("machine 127.0.0.1 login ann password sésame")
    assert expanded(connect(proxy.api)) == "A" and DumpClient().read(f"{proxy.api}?action=query&format=json")
