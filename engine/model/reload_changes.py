"""What a reload of the configuration has changed (H4)."""

from msgspec import Struct


class ReloadChanges(Struct, frozen=True, array_like=True):
    """Users' ids, sorted. It says whose password has changed, and holds no password."""

    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()  # in role, access, limits or another setting of `User`
    password_changed: tuple[str, ...] = ()
    addresses_changed: tuple[str, ...] = ()  # or whether they stand in for its password
    fees_changed: tuple[str, ...] = ()  # members, with "*" for the standard rates
