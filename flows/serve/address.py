"""Where the server listens, and by which names it may be reached."""

import ipaddress
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from harris.errors import HarrisError, InputError

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_EVERY_INTERFACE = ("0.0.0.0", "::")


@dataclass(frozen=True)
class ServerAddress:
    """The host and port that the server listens on, and its address behind a reverse proxy, if it has one."""

    host: str
    port: int
    public_url: str | None = None  # as from `parse_public_url`

    @property
    def url(self) -> str:
        """The address that people open. It ends in a slash."""
        name = socket.gethostname() if self.host in _EVERY_INTERFACE else self.host
        return self.public_url or f"http://{f'[{name}]' if ':' in name else name}:{self.port}/"

    @property
    def sub_path(self) -> str:
        """The folder under which a proxy offers the pages, such as "/harris"; empty if there is none."""
        return urlsplit(self.url).path.rstrip("/")

    @property
    def is_encrypted(self) -> bool:
        """Whether people reach the server over TLS."""
        return self.url.startswith("https:")

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can connect."""
        return self.host in _LOOPBACK_NAMES

    def answers_to(self, host_header: str) -> bool:
        """Whether a request's Host names this server. Another name may be one that a stranger has pointed here."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
            if name in (*_LOOPBACK_NAMES, self.host.lower(), urlsplit(self.url).hostname):
                return "@" not in host_header
            return self.host in _EVERY_INTERFACE and bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def is_own_origin(self, origin: str, host_header: str) -> bool:
        """Whether a request's Origin is one of this server's pages. A proxy may have changed the Host."""
        public = urlsplit(self.url)
        return origin.lower() in (f"http://{host_header.lower()}", f"{public.scheme}://{public.netloc}")


def parse_public_url(text: str) -> str:
    """Check the value of --url, and write it as a browser would, with a slash at its end."""
    try:
        url = urlsplit(text.strip())
        usual_port = {"http": 80, "https": 443}[url.scheme]
        if not url.hostname or url.query or url.fragment or url.username:
            raise ValueError
        host = url.netloc.lower().removesuffix(f":{usual_port}") if url.port else url.netloc.lower()
        return f"{url.scheme}://{host.encode('idna').decode()}{url.path.rstrip('/')}/"
    except (ValueError, KeyError):
        raise InputError(
            f"--url {text} is not a plain web address. Give one like https://example.org/harris/"
        ) from None


def listen(host: str, port: int) -> socket.socket:
    """Open the server's socket, so that a port that is taken is reported before anything else starts."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise HarrisError(
            f"cannot listen on {host}, port {port}: {cause}. Check --host, or give another --port (0 takes a free one)."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Otherwise a small answer can wait for 40 ms.
    return listener
