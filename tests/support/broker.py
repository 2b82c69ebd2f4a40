"""An MQTT broker in a process of its own, which writes down each print that reaches it."""

import asyncio
import json
import subprocess
import sys
from pathlib import Path

from amqtt.broker import Broker
from amqtt.mqtt.publish import PublishPacket
from amqtt.plugins.base import BasePlugin

HOST = "127.0.0.1"


class BrokerProcess:
    def __init__(self, folder, port):
        self.port, self._heard, self.process = port, folder / "prints.jsonl", None
        self._heard.touch()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    @property
    def table(self):
        """The [mqtt] table of a VenueProcess that uses it."""
        return {"listen": None, "feed_password": None, "url": f"mqtt://{HOST}:{self.port}"}

    def start(self):
        command = [sys.executable, "-m", __name__, str(self.port)]
        with self._heard.open("a") as heard:
            self.process = subprocess.Popen(
                command, stdout=heard, stderr=subprocess.DEVNULL, cwd=Path(__file__).parents[2]
            )
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def prints(self):
        """By id. A repeat must be the same print."""
        prints = {}
        for trade in map(json.loads, self._heard.read_text().split("\n")[:-1]):
            assert prints.setdefault(trade["id"], trade) == trade
        return prints


class Witness(BasePlugin):
    async def on_mqtt_packet_received(self, *, packet, **_):
        if isinstance(packet, PublishPacket) and packet.topic_name.startswith("tape/"):
            print(packet.data.decode(), flush=True)


async def _serve(port):
    plugins = {
        "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True},
        "__main__.Witness": {},
    }
    await Broker({"listeners": {"default": {"bind": f"{HOST}:{port}"}}, "plugins": plugins}).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve(sys.argv[1]))
