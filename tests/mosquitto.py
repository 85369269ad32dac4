"""A real Mosquitto, which each test starts on a free port of this machine."""

import getpass
import json
import socket
import subprocess

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from live_parts import wait_until
from running import tool


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Mosquitto:
    """Open to the test's subscriber on one port, and with the settings under test on another."""

    def __init__(self, folder):
        self.folder, self.port, self._open_port = folder, free_port(), free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.messages, self._clients, self._process = [], [], None

    def start(self, settings="allow_anonymous true"):
        program = tool("mosquitto")
        config = self.folder / "mosquitto.conf"
        config.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\n"
            f"persistence true\npersistence_location {self.folder}/\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
            f"listener {self._open_port} 127.0.0.1\nallow_anonymous true\n"
        )
        self._process = subprocess.Popen([program, "-c", config], stderr=subprocess.DEVNULL)
        wait_until(self._is_listening)

    def _is_listening(self):
        assert self._process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._open_port)) == 0

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.wait()

    def subscribe(self):
        """With a session that the broker keeps through a restart."""
        client = Client(CallbackAPIVersion.VERSION2, "nurse", clean_session=False)
        subscribed = []
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _c, _d, m: self.messages.append((m.topic, json.loads(m.payload)))
        client.reconnect_delay_set(1, 1)
        client.connect("127.0.0.1", self._open_port)
        client.subscribe("#", qos=1)
        client.loop_start()
        self._clients.append(client)
        wait_until(lambda: subscribed)

    def payloads(self, presence=False):
        return [p for _, p in self.messages if (p["type"] == "presence") == presence]

    def wait_for_goodbye(self):
        wait_until(lambda: any(payload["type"] == "summary" for payload in self.payloads()))
        wait_until(lambda: self.messages[-1][1] == {"type": "presence", "online": False})

    def close(self):
        for client in self._clients:
            client.disconnect()
            client.loop_stop()
        self.stop()


def has_notice(sink):
    return bool(sink.updates and sink.updates[-1].notices)
