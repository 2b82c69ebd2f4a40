"""What every route's request, and each part of one, is made from."""

from msgspec import Struct


class Request(Struct, frozen=True, forbid_unknown_fields=True):
    """No fields. A field that the route does not know is refused, never ignored."""
