"""MQTT: market data in, and the tape and the sessions' records out."""

from gateway.mqtt.gateway import MqttGateway
from gateway.mqtt.settings import MqttSettings

__all__ = ["MqttGateway", "MqttSettings"]
