"""The FIX 4.2 gateway."""

from gateway.fix.listener import FixGateway, FixSettings

__all__ = ["FixGateway", "FixSettings"]
