"""A real `halfpenny serve` process, on free ports and a manual clock."""

import base64
import itertools
import json
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from typing import NamedTuple

from paho.mqtt import client as paho

from harness.engine import DAY, SECURITIES
from harness.ports import free_port

HOST = "127.0.0.1"
HALFPENNY = (sys.executable, "-m", "halfpenny")
DEADLINE_S = 120
USERS = (
    *({"id": name, "credit_limit": 5_000_000_000} for name in ("ALPHA", "BRAVO", "CHARLIE")),
    {"id": "OPS", "role": "operator"},
)

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(condition, what="the condition", deadline_s=DEADLINE_S):
    """Return the condition's first true value. The longer it waits, the less often it asks."""
    began = time.monotonic()
    while not (value := condition()):
        waited_s = time.monotonic() - began
        assert waited_s < deadline_s, f"gave up waiting for {what}"
        time.sleep(min(0.005 + waited_s / 20, 0.1))
    return value


def toml(tables):
    """A list is an array of tables, and a key set to None is left out."""
    lines = []
    for name, value in tables.items():
        for table in [value] if isinstance(value, dict) else value:
            lines.append(f"[{name}]" if isinstance(value, dict) else f"[[{name}]]")
            lines += [f"{key} = {json.dumps(v)}" for key, v in table.items() if v is not None]
    return "\n".join(lines) + "\n"


class Response(NamedTuple):
    status: int
    text: str

    @property
    def json(self):
        return json.loads(self.text)


def answer_to(request):
    try:
        response = _direct.open(request, timeout=DEADLINE_S)
    except urllib.error.HTTPError as refused:
        response = refused
    with response:
        return Response(response.status, response.read().decode())


class VenueProcess:
    """Other keywords change the config's tables: `clock={"start": "2013-10-07T09:00:00"}`.

    `users` are [[users]] tables; `securities` are Security values, or a file's text.
    """

    def __init__(self, folder, users=USERS, securities=SECURITIES, program=HALFPENNY, **tables):
        self._set_up(folder, program)
        defaults = {
            "clock": {"mode": "manual", "start": f"{DAY}T09:00:00"},
            "fix": {"listen": f"{HOST}:{self.fix_port}"},
            "http": {"listen": f"{HOST}:{self.http_port}"},
            "mqtt": {"listen": f"{HOST}:{self.mqtt_port}", "feed_password": self.password("feed")},
        }
        tables |= {name: table | tables.get(name, {}) for name, table in defaults.items()}
        tables["users"] = [{"password": self.password(user["id"])} | user for user in users]
        if not isinstance(securities, str):
            rows = (f"{each.symbol},{each.primary},{each.lot}\n" for each in securities)
            securities = "symbol,primary,lot\n" + "".join(rows)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "securities.csv").write_text(securities)
        self.config.touch(0o600)
        self.config.write_text(toml(tables))

    def _set_up(self, folder, program):
        self._program = program
        self.folder, self.config, self.process = folder, folder / "venue.toml", None
        self.journal, self.log_file = folder / "data/journal.db", folder / "venue.log"
        self.fix_port, self.http_port, self.mqtt_port = free_port(), free_port(), free_port()
        self.url = f"http://{HOST}:{self.http_port}"
        self._marks, self._feed, self._clients = itertools.count(1), None, []

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()

    @staticmethod
    def password(user):
        return f"{user.lower()}-password"

    def start(self, wait=True, **popen):
        command = [*self._program, "serve", self.config]
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **popen)
        if wait:
            wait_for(self.ready, "the venue to be ready")
        return self

    def ready(self):
        assert self.process.poll() is None, f"the venue exited:\n{self.log}"
        with suppress(OSError):
            return self.http("GET", "/readyz").status == 200

    def stop(self, how=signal.SIGTERM):
        """Return its exit status. MQTT clients end with it."""
        for client in self._clients:
            client.disconnect()
        self.process.send_signal(how)
        status = self.process.wait(DEADLINE_S)
        for client in self._clients:
            client.loop_stop()
        self._feed, self._clients = None, []
        return status

    def kill(self):
        if self.process:
            self.stop(signal.SIGKILL)

    def restart(self):
        """As after a crash."""
        self.kill()
        return self.start()

    @property
    def log(self):
        return self.log_file.read_text()

    def logs(self):
        return [json.loads(line) for line in self.log.splitlines() if line.startswith("{")]

    def http(self, method, path, body=None, user=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, method=method)
        if data:
            request.add_header("Content-Type", "application/json")
        if user:
            login = base64.b64encode(f"{user}:{self.password(user)}".encode()).decode()
            request.add_header("Authorization", f"Basic {login}")
        return answer_to(request)

    def get(self, path, user=None):
        response = self.http("GET", path, user=user)
        assert response.status == 200, response
        return response.json

    def move(self, to):
        """To a time of the venue's present day, such as "09:46", or to a full date and time."""
        if "T" not in to:
            to = f"{self.get('/api/clock')['now'][:10]}T{to if len(to) > 5 else to + ':00'}"
        response = self.http("POST", "/api/clock", {"to": to}, "OPS")
        assert response.status == 200, response

    def publish(self, topic, payload):
        """As the feed; return once the venue has applied it. Bytes are sent as they are."""
        self._feed = self._feed or self._connect("feed")
        self._feed.publish(topic, payload if isinstance(payload, bytes) else json.dumps(payload), 1)
        mark = next(self._marks)
        self._feed.publish("md/heartbeat", json.dumps({"mark": mark}), 1)
        wait_for(lambda: self.get("/api/clock")["feed_mark"] == mark, "the feed's mark")

    def quote(self, symbol, bid, ask):
        self.publish("md/quotes", {"symbol": symbol, "bid": bid, "ask": ask})

    def subscribe(self, topic="tape/#"):
        """Return a list that grows by (topic, JSON value) with each message."""
        client, messages, granted = self._connect(), [], []
        client.on_message = lambda _, __, m: messages.append((m.topic, json.loads(m.payload)))
        client.on_subscribe = lambda *_: granted.append(True)
        client.subscribe(topic, 1)
        wait_for(lambda: granted, "the subscription")
        return messages

    def tape(self):
        """Today's prints so far, over HTTP."""
        prints = []
        while page := self.get(f"/api/tape?after={prints[-1]['seq'] if prints else 0}"):
            prints += page
        return prints

    def _connect(self, user=None):
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if user:
            client.username_pw_set(user, self.password(user))
        client.connect(HOST, self.mqtt_port)
        client.loop_start()
        self._clients.append(client)
        wait_for(client.is_connected, "the broker")
        return client


class FolderVenue(VenueProcess):
    """A folder that `init` wrote, with its own passwords. Its default ports become free ones."""

    def __init__(self, folder, program=HALFPENNY):
        self._set_up(folder, program)
        text = self.config.read_text()
        for default, port in {
            9878: self.fix_port,
            8080: self.http_port,
            1883: self.mqtt_port,
        }.items():
            assert text.count(f'"{HOST}:{default}"') == 1
            text = text.replace(f'"{HOST}:{default}"', f'"{HOST}:{port}"')
        self.config.write_text(text)

    def password(self, user):
        return (self.folder / f"secrets/{user}.password").read_text().strip()


@contextmanager
def venues(folder):
    """Yield a function that starts a venue, each in a folder of its own; kill them at the end."""
    made = []

    def start(**options):
        made.append(VenueProcess(folder / f"venue-{len(made)}", **options))
        return made[-1].start()

    try:
        yield start
    finally:
        for venue in made:
            venue.kill()
