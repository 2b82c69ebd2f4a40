"""The pages and the HTTP API. `routes.py` says what there is, and `server.py` how it answers."""

from gateway.web.desk import Wiring
from gateway.web.server import WebGateway, WebSettings

__all__ = ["WebGateway", "WebSettings", "Wiring"]
