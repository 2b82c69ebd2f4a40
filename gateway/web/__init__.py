"""The HTTP API. `routes.py` says what there is, and `server.py` how any route is answered."""

from gateway.web.server import WebGateway, WebSettings

__all__ = ["WebGateway", "WebSettings"]
