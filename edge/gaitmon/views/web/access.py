"""Who may see the page. It holds health data."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from dataclasses import dataclass

from gaitmon.errors import GaitmonError

TOKEN_VARIABLE = "GAITMON_WEB_TOKEN"
_HOST = r"\[(?P<v6>[0-9a-fA-F:.]+)\]|(?P<name>[A-Za-z0-9._-]+)"
_MAX_PORT = 65535


@dataclass(frozen=True)
class Access:
    host: str
    port: int
    token: str | None
    """Always there for an address that other machines can reach."""

    @classmethod
    def parse(cls, address: str) -> "Access":
        """From `--web [HOST:]PORT`, with the token that the environment gives or else a new one."""
        found = re.fullmatch(rf"(?:(?:{_HOST}):)?(?P<port>[0-9]{{1,5}})", address)
        if not found or int(found["port"]) > _MAX_PORT:
            raise GaitmonError(f"--web {address} is no address; try --web 8000 or 0.0.0.0:8000")
        host = (found["v6"] or found["name"] or "127.0.0.1").lower()
        token = os.environ.get(TOKEN_VARIABLE) or None
        if token and not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", token):
            raise GaitmonError(
                f"{TOKEN_VARIABLE} is no good as a token; use 16 to 200 letters, digits, - and _"
            )
        if not _is_loopback(host):
            token = token or secrets.token_urlsafe(18)
        return cls(host, int(found["port"]), token)

    def url(self, port: int) -> str:
        host = self.host
        if (number := _as_number(host)) and number.is_unspecified:
            host = f"{_machine_name()}.local"
        query = f"?token={self.token}" if self.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/{query}"

    def knows_host(self, header: str) -> bool:
        """False for a stranger's name that has been pointed at this machine (DNS rebinding).

        The port is not compared, so that a tunnel may change it.
        """
        found = re.fullmatch(rf"(?:{_HOST})(?::[0-9]{{1,5}})?", header)
        if not found:
            return False
        host = (found["v6"] or found["name"]).lower()
        if _is_loopback(host) or _is_loopback(self.host):
            return _is_loopback(host)
        names = (self.host, socket.gethostname().lower(), f"{_machine_name()}.local")
        return host in names or _as_number(host) is not None

    def accepts(self, offered: str) -> bool:
        if self.token is None:
            return True
        return offered.isascii() and hmac.compare_digest(offered, self.token)


def _machine_name() -> str:
    return socket.gethostname().lower().partition(".")[0]


def _as_number(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    number = _as_number(host)
    return number.is_loopback if number else host == "localhost"
