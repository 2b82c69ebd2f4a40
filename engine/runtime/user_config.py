"""The part of the configuration that may change while the venue runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from ipaddress import IPv4Network, IPv6Network

from halfpenny.engine.model.reload_changes import ReloadChanges
from halfpenny.engine.model.user import User
from halfpenny.engine.posttrade.fees.schedule import Rate, first_past_change

Networks = Sequence[IPv4Network | IPv6Network]


class UserConfigError(Exception):
    """The configuration cannot be used, and nothing has changed. The message says why."""


@dataclass(frozen=True)
class UserConfig:
    users: tuple[User, ...]
    passwords: Mapping[str, str] = field(repr=False)
    addresses: Mapping[str, Networks]
    password_waivers: frozenset[str] = frozenset()  # who need none over FIX, from their addresses
    fees: tuple[Rate, ...] = ()
    needs_restart: tuple[str, ...] = ()  # the other keys that have changed since the start
    warnings: tuple[str, ...] = ()  # of edits that do less, or more, than they seem to

    def changes_since(self, old: "UserConfig") -> ReloadChanges:
        was, now = ({user.id: user for user in each.users} for each in (old, self))
        stayed = sorted(was.keys() & now.keys())
        return ReloadChanges(
            added=tuple(sorted(now.keys() - was.keys())),
            removed=tuple(sorted(was.keys() - now.keys())),
            changed=tuple(user for user in stayed if was[user] != now[user]),
            password_changed=tuple(
                user for user in stayed if old.passwords.get(user) != self.passwords.get(user)
            ),
            addresses_changed=tuple(
                user for user in stayed if old._admitted_from(user) != self._admitted_from(user)
            ),
            fees_changed=tuple(sorted({rate.member for rate in set(old.fees) ^ set(self.fees)})),
        )

    def warning_of_past_rates(self, old: "UserConfig", today: date) -> "UserConfig":
        """The journal has no rates, so an invoice is made with whatever the file has then."""
        day = first_past_change(old.fees, self.fees, today)
        if day is None:
            return self
        warning = (
            f"[[fees]] has changed for past days, so invoices from {day:%Y-%m} on may now differ "
            "from those that were sent"
        )
        return replace(self, warnings=(*self.warnings, warning))

    def _admitted_from(self, user: str) -> tuple[set[IPv4Network | IPv6Network], bool]:
        return set(self.addresses.get(user, ())), user in self.password_waivers


@dataclass(frozen=True)
class ReloadResult:
    config: UserConfig
    changes: ReloadChanges
