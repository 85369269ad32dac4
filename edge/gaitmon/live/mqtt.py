"""Publishes the records to an MQTT broker, under the device's name."""

import json
import math
import os
import secrets
import ssl
import sys
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from gaitmon.errors import GaitmonError
from gaitmon.live.broker_trust import remedy, tls_context
from gaitmon.live.sink import LiveWalk, Sink, Update
from gaitmon.records import Record

_PORTS = {"mqtt": 1883, "mqtts": 8883}  # As registered with IANA.
_MAX_TOPIC_CHARACTERS = 200
# The broker sends the last will after one and a half times this much silence.
_KEEPALIVE_S = 10
_MAX_RETRY_DELAY_S = 4
# About a quarter of an hour of walking.
_MAX_QUEUED = 5000
# The will of an earlier run can arrive after this one has said that it is online.
_PRESENCE_PERIOD_S = 30.0
_FAREWELL_S = 3.0
_OFFLINE = json.dumps({"type": "presence", "online": False})


class _Presence(NamedTuple):
    walk: int | None = None
    wearer: str | None = None
    condition: str | None = None
    medication: str | None = None
    discarded: bool = False

    @classmethod
    def of(cls, walk: LiveWalk | None) -> "_Presence":
        if walk is None:
            return cls()
        details = walk.details
        return cls(walk.number, walk.wearer, details.condition, details.medication, walk.discarded)

    def as_dict(self) -> dict[str, Any]:
        """The last three fields are left out unless they say something."""
        always = {"type": "presence", "online": True, "walk": self.walk, "wearer": self.wearer}
        return always | {name: value for name, value in self._asdict().items() if value}


class Broker(NamedTuple):
    host: str
    port: int
    tls: bool
    username: str | None
    password: str | None
    prefix: str


def parse_broker(url: str) -> Broker:
    """Credentials that the URL leaves out come from the environment, which `ps` does not show."""
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
        host = (parts.hostname or "").encode("idna").decode()
    except (ValueError, KeyError):
        host = ""
    if not host or parts.scheme not in _PORTS or parts.query or parts.fragment:
        # The URL is not repeated, since it may hold a password.
        raise GaitmonError("--mqtt is no broker's URL; write mqtt[s]://[USER@]HOST[:PORT][/PREFIX]")
    username = unquote(parts.username or "") or os.environ.get("GAITMON_MQTT_USERNAME")
    password = unquote(parts.password or "") or os.environ.get("GAITMON_MQTT_PASSWORD")
    prefix = unquote(parts.path).strip("/") or "gaitmon"
    return Broker(host, port, parts.scheme == "mqtts", username, password, prefix)


class MqttSink(Sink):
    """paho's own thread connects and reconnects. Records of the meantime are sent after it has.

    A presence message goes out in order with them, so a record is always of the latest one's walk.
    """

    name = "the MQTT broker"
    prompt = True
    patience_s = 2 * _FAREWELL_S

    def __init__(self, url: str, device: str, ca_file: Path | None = None) -> None:
        broker = parse_broker(url)
        self._topic = _device_topic(broker.prefix, device)
        self._where = f"the MQTT broker at {broker.host}:{broker.port}"
        self._ca_file = ca_file
        self._trouble: str | None = None
        self._answered = threading.Event()
        self._unsent: deque[tuple[_Presence, Record]] = deque(maxlen=_MAX_QUEUED)
        self._presence = self._announced = _Presence()
        self._announced_at_s = -math.inf

        # Random, so that two devices left with the same name do not throw each other out.
        client = Client(CallbackAPIVersion.VERSION2, f"gaitmon{secrets.token_hex(8)}")
        if broker.tls:
            client.tls_set_context(tls_context(ca_file))
        elif ca_file:
            raise GaitmonError("--mqtt-ca has no effect without TLS; start the URL with mqtts://")
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        client.will_set(f"{self._topic}/presence", _OFFLINE, qos=1, retain=True)
        client.max_queued_messages_set(_MAX_QUEUED)
        client.reconnect_delay_set(1, _MAX_RETRY_DELAY_S)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = self._on_disconnect
        self._client = client
        client.connect_async(broker.host, broker.port, _KEEPALIVE_S)
        client.loop_start()

    def write(self, update: Update) -> None:
        self._presence = _Presence.of(update.walk)
        self._unsent.extend((self._presence, record) for record in update.records)
        self._send_records()
        if self._trouble:
            raise GaitmonError(self._trouble)

    def close(self) -> None:
        # A replayed walk may be over before the broker has answered.
        if not self._answered.wait(_FAREWELL_S):
            self._note(f"{self._where} has not answered; check it")
        self._send_records()
        if self._client.is_connected():
            # Messages are acknowledged in order, so this waits for the summary too.
            farewell = self._client.publish(f"{self._topic}/presence", _OFFLINE, 1, retain=True)
            if farewell.rc == MQTTErrorCode.MQTT_ERR_SUCCESS:
                farewell.wait_for_publish(_FAREWELL_S)
        trouble = self._trouble
        self._client.disconnect()
        if trouble:
            raise GaitmonError(trouble)

    def _send_records(self) -> None:
        """They wait here, not in paho, which would drop the newest and may reorder the rest."""
        while self._unsent and self._client.is_connected():
            presence, record = self._unsent[0]
            self._announce(presence)
            self._publish(record.as_dict())
            self._unsent.popleft()
        if not self._unsent and self._client.is_connected():
            self._announce(self._presence)

    def _announce(self, presence: _Presence) -> None:
        now_s = time.monotonic()
        if presence != self._announced or now_s - self._announced_at_s > _PRESENCE_PERIOD_S:
            self._publish(presence.as_dict(), retain=True)
            self._announced, self._announced_at_s = presence, now_s

    def _publish(self, content: dict[str, Any], retain: bool = False) -> None:
        topic = f"{self._topic}/{content['type']}"
        sent = self._client.publish(topic, json.dumps(content), 1, retain)
        if sent.rc == MQTTErrorCode.MQTT_ERR_QUEUE_SIZE:
            raise GaitmonError(f"{self._where} is not keeping up; check it")

    def _on_connect(
        self, _client: Client, _data: Any, _flags: Any, why: ReasonCode, _: Any
    ) -> None:
        if why.is_failure:
            self._note(
                f"{self._where} refused the connection ({str(why).lower()}); "
                "check GAITMON_MQTT_USERNAME and GAITMON_MQTT_PASSWORD"
            )
        else:
            self._announced_at_s = -math.inf
            self._note(None)

    def _on_connect_fail(self, _client: Client, _data: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error, but passes none.
        if isinstance(error, ssl.SSLCertVerificationError):
            what_to_do = remedy(error, self._ca_file)
            self._note(f"{self._where} is not trusted ({error.verify_message}); {what_to_do}")
        else:
            cause = getattr(error, "strerror", None) or error
            self._note(f"cannot reach {self._where} ({cause}); check it, gaitmon keeps trying")

    def _on_disconnect(self, *_: Any) -> None:
        self._note(self._trouble or f"lost {self._where}; check it, gaitmon keeps trying")

    def _note(self, trouble: str | None) -> None:
        self._trouble = trouble
        self._answered.set()


def _device_topic(prefix: str, device: str) -> str:
    topic = f"{prefix}/{device}"
    is_plain = topic.isprintable() and not set(topic) & {"+", "#"} and not topic.startswith("$")
    if not (is_plain and device and "/" not in device and len(topic) <= _MAX_TOPIC_CHARACTERS):
        raise GaitmonError(
            f"{topic[:_MAX_TOPIC_CHARACTERS]!r} cannot be an MQTT topic; keep + # and a leading $ "
            f"out of it, / out of --mqtt-device, and it within {_MAX_TOPIC_CHARACTERS} characters"
        )
    return topic
