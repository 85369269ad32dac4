"""Against a real Mosquitto, which each test starts on a free port of this machine."""

import getpass
import json
import socket
import subprocess

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls
from gaitmon.live.mqtt import MqttSink, parse_broker
from gaitmon.records import Record, Summary
from gaitmon.store.details import WalkDetails
from gaitmon_sim.walker import Walker
from live_parts import Collector, blocks_of, idle_until, run_loop, wait_until
from running import GAITMON, Running, tool

WALK = Walker().walk(30)
EVENTS = [WALK.insole, *blocks_of(WALK.values)]
PASSWORD = "s3cret p@ss/word"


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


@pytest.fixture
def broker(tmp_path):
    broker = Mosquitto(tmp_path)
    yield broker
    broker.close()


@pytest.fixture
def secure_broker(broker, tmp_path, monkeypatch):
    make_certificate = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    names = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem"
    for command in (
        f"{make_certificate} {names}".split(),
        ["mosquitto_passwd", "-b", "-c", "passwords", "ward", PASSWORD],
    ):
        subprocess.run(
            [tool(command[0]), *command[1:]], cwd=tmp_path, check=True, capture_output=True
        )
    broker.start(
        f"certfile {tmp_path}/ca.pem\nkeyfile {tmp_path}/key.pem\n"
        f"password_file {tmp_path}/passwords"
    )
    broker.url = f"mqtts://ward@127.0.0.1:{broker.port}"
    monkeypatch.setenv("GAITMON_MQTT_PASSWORD", PASSWORD)
    return broker


def has_notice(sink):
    return bool(sink.updates and sink.updates[-1].notices)


def test_records_go_out_under_the_devices_name(broker):
    broker.start()
    broker.subscribe()
    seen = Collector()

    def events():
        yield from EVENTS
        yield from idle_until(lambda: any(p["wearer"] for p in broker.payloads(presence=True)))

    run_loop(events(), [seen, MqttSink(f"{broker.url}/clinic/ward 3", "pi-7")], wearer="Ann")
    broker.wait_for_goodbye()
    assert broker.payloads() == [record.as_dict() for record in seen.records(Record)]
    assert all(topic == f"clinic/ward 3/pi-7/{p['type']}" for topic, p in broker.messages)
    walking = {"type": "presence", "online": True, "walk": 1, "wearer": "Ann"}
    assert walking in broker.payloads(presence=True)


def test_the_broker_announces_a_device_that_dies(broker, tmp_path):
    broker.start()
    broker.subscribe()
    flags = ("--port", tmp_path / "absent", "--mqtt", broker.url, "--mqtt-device", "pi")
    with Running(GAITMON, "run", *flags):
        wait_until(lambda: broker.payloads(presence=True))
    wait_until(lambda: not broker.payloads(presence=True)[-1]["online"])
    assert broker.payloads(presence=True)[0]["online"]
    assert broker.messages[-1] == ("gaitmon/pi/presence", {"type": "presence", "online": False})


def test_records_that_waited_for_the_broker_keep_their_own_wearer(broker):
    broker.start()
    broker.subscribe()
    broker.stop()
    seen, controls = Collector(), Controls()

    def events():
        yield from EVENTS
        yield controls.start_walk(WalkDetails(wearer="Bo"))
        yield from blocks_of(WALK.values[:3000], len(WALK.values))
        yield from idle_until(lambda: has_notice(seen))
        broker.start()
        yield from idle_until(lambda: not has_notice(seen))

    run_loop(events(), [seen, MqttSink(broker.url, "pi")], controls, wearer="Ann")
    broker.wait_for_goodbye()
    wearer, samples = None, {}
    for _, payload in broker.messages:
        wearer = payload.get("wearer", wearer)
        if payload["type"] == "summary":
            samples[wearer] = payload["samples"]
    assert samples == {"Ann": len(WALK.values), "Bo": 3000}


def test_nothing_is_lost_through_a_restart_and_it_is_reported_once(broker, caplog):
    broker.start()
    broker.subscribe()
    seen = Collector()

    def events():
        yield from EVENTS[:50]
        yield from idle_until(broker.payloads)
        broker.stop()
        yield from EVENTS[50:100]
        yield from idle_until(lambda: has_notice(seen))
        broker.start()
        yield from idle_until(lambda: not has_notice(seen))
        yield from EVENTS[100:]

    run_loop(events(), [seen, MqttSink(broker.url, "pi")])
    broker.wait_for_goodbye()
    # Delivery is at least once, so a record may come twice.
    received = list(dict.fromkeys(map(json.dumps, broker.payloads())))
    assert received == [json.dumps(record.as_dict()) for record in seen.records(Record)]
    assert len(caplog.messages) == 1


def test_a_dead_broker_costs_no_samples_and_is_reported_once(broker, caplog):
    seen = Collector()
    run_loop(EVENTS, [seen, MqttSink(broker.url, "pi")])
    assert seen.records(Summary)[0].samples == len(WALK.values)
    (message,) = caplog.messages
    assert f"cannot reach the MQTT broker at 127.0.0.1:{broker.port}" in message


def test_a_broker_that_never_answers_is_reported(caplog):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        run_loop(EVENTS, [Collector(), MqttSink(f"mqtt://127.0.0.1:{mute.getsockname()[1]}", "pi")])
    (message,) = caplog.messages
    assert "has not answered" in message


def test_tls_with_a_password_from_the_environment(secure_broker, tmp_path):
    secure_broker.subscribe()

    def events():
        yield from idle_until(lambda: secure_broker.messages)
        yield from EVENTS

    run_loop(events(), [Collector(), MqttSink(secure_broker.url, "pi", tmp_path / "ca.pem")])
    secure_broker.wait_for_goodbye()
    assert secure_broker.payloads()[-1]["samples"] == len(WALK.values)


@pytest.mark.parametrize(
    ("password", "trusted", "cause"),
    [("wr0ng", True, "refused the connection"), (PASSWORD, False, "is not trusted")],
)
def test_a_wrong_password_or_an_unknown_certificate_is_named(
    secure_broker, tmp_path, monkeypatch, caplog, password, trusted, cause
):
    monkeypatch.setenv("GAITMON_MQTT_PASSWORD", password)
    seen = Collector()
    sink = MqttSink(secure_broker.url, "pi", tmp_path / "ca.pem" if trusted else None)
    run_loop(idle_until(lambda: has_notice(seen)), [seen, sink])
    (message,) = caplog.messages
    assert cause in message
    assert password not in message


def test_a_url_gives_default_ports_and_unquoted_credentials():
    assert parse_broker("mqtt://a%40b:p%2Fq@[::1]") == ("::1", 1883, False, "a@b", "p/q", "gaitmon")
    assert parse_broker("mqtts://localhost/ward/")[:3] == ("localhost", 8883, True)


@pytest.mark.parametrize(
    "url",
    ["", "localhost", "http://u:s3cret@localhost:1", "mqtt://", "mqtt://u:s3cret@localhost:x"],
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(GaitmonError, match="no broker's URL") as refusal:
        parse_broker(url)
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize("device", ["a/b", "+", "#", "a\0", "x" * 300])
def test_a_devices_name_cannot_reach_another_topic(broker, device):
    with pytest.raises(GaitmonError, match="cannot be an MQTT topic"):
        MqttSink(broker.url, device)
