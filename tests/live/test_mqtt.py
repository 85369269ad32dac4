"""Against a real Mosquitto, which each test starts on a free port of this machine."""

import getpass
import json
import re
import socket
import ssl
import subprocess
import sys
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls
from gaitmon.live.mqtt import MqttSink, parse_broker
from gaitmon.live.sink import LiveWalk, Update
from gaitmon.monitor import Monitor
from gaitmon.records import Bout, Cue, Freeze, Record, Summary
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


def test_bouts_freezes_and_cues_follow_a_presence_that_describes_their_walk(broker):
    broker.start()
    broker.subscribe()
    details = WalkDetails("Ann", "dual-task", "off", note="for the clinician alone")
    walk = LiveWalk(1, WALK.insole, None, None, details, discarded=True)
    records = (
        Bout(t=9.0, start_t=1.0, steps=14, strides=6, cadence_spm=105.0),
        Cue(t=10.0, on=True, tempo_spm=105.0),
        Freeze(t=12.0, start_t=9.0, duration_s=3.0),
    )
    sink = MqttSink(broker.url, "pi")
    sink.write(Update(walk, (), records, Monitor(WALK.insole).snapshot()))
    sink.close()
    wait_until(lambda: {"type": "presence", "online": False} in broker.payloads(presence=True))
    topics = [topic.removeprefix("gaitmon/pi/") for topic, _ in broker.messages]
    assert topics == ["presence", "bout", "cue", "freeze", "presence"]
    assert broker.payloads() == [record.as_dict() for record in records]
    assert broker.messages[0][1] == {
        "type": "presence",
        "online": True,
        "walk": 1,
        "wearer": "Ann",
        "condition": "dual-task",
        "medication": "off",
        "discarded": True,
    }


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


def openssl(folder, *commands):
    for command in commands:
        subprocess.run(
            [tool("openssl"), *command.split()], cwd=folder, check=True, capture_output=True
        )


@pytest.fixture
def manuals_broker(broker, tmp_path, monkeypatch):
    """With certificates made as `man mosquitto-tls` says, verified as strictly as Python 3.13."""
    new_key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    openssl(
        tmp_path,
        f"req -new -x509 -extensions v3_ca {new_key} -subj /CN=ward -keyout ca.key -out ca.crt",
        f"req -new -x509 {new_key} -subj /CN=other -keyout other.key -out other.crt",
        f"req -new {new_key} -subj /CN=localhost -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt",
    )
    broker.start(
        f"allow_anonymous true\ncertfile {tmp_path}/server.crt\nkeyfile {tmp_path}/server.key"
    )
    broker.url = f"mqtts://localhost:{broker.port}"
    create = ssl.create_default_context

    def create_strict(**options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    if sys.version_info < (3, 13):
        monkeypatch.setattr(ssl, "create_default_context", create_strict)
    return broker


def refusal_of(url, ca_file):
    seen = Collector()
    run_loop(idle_until(lambda: has_notice(seen)), [seen, MqttSink(url, "pi", ca_file)])
    return next(update.notices[0] for update in seen.updates if update.notices)


def mend_authority(folder):
    page = (Path(__file__).parents[2] / "docs" / "mqtt.md").read_text("utf-8")
    (command,) = re.findall(r"```sh\n(printf.*?)```", page, re.DOTALL)
    subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)
    return folder / "ca-new.crt"


def test_an_authority_without_key_usage_is_named_and_the_pages_remedy_works(
    manuals_broker, tmp_path
):
    message = refusal_of(manuals_broker.url, tmp_path / "ca.crt")
    assert "key usage" in message and "keyUsage=keyCertSign" in message
    assert "--mqtt-ca" not in message
    manuals_broker.subscribe()
    sink = MqttSink(manuals_broker.url, "pi", mend_authority(tmp_path))
    run_loop(idle_until(lambda: manuals_broker.messages), [Collector(), sink])
    assert manuals_broker.messages[0][1]["online"]


def test_a_wrong_authority_and_a_wrong_name_each_get_their_own_remedy(manuals_broker, tmp_path):
    url = manuals_broker.url
    assert "other.crt is not the authority" in refusal_of(url, tmp_path / "other.crt")
    by_address = url.replace("localhost", "127.0.0.1")
    assert "the name that the certificate" in refusal_of(by_address, mend_authority(tmp_path))


def test_a_missing_authority_is_told_from_one_that_is_no_certificate(tmp_path):
    with pytest.raises(GaitmonError, match="No such file"):
        MqttSink("mqtts://localhost", "pi", tmp_path / "absent.pem")
    with pytest.raises(GaitmonError, match="a PEM file"):
        MqttSink("mqtts://localhost", "pi", Path(__file__))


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
