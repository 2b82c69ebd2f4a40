"""venue.toml, read and checked.

Loading is light, since `admin` and `feed` do it too: secrets, securities and the engine's heavier
modules are touched only when they are asked for.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from ssl import SSLContext
from typing import TYPE_CHECKING

from msgspec.structs import replace

from halfpenny._errors import InputError
from halfpenny.config import secrets
from halfpenny.config.clock import check_clock, new_clock
from halfpenny.config.fees import fee_warnings, read_fees
from halfpenny.config.listeners import reachable, read_listeners
from halfpenny.config.reading import read_document
from halfpenny.config.rules import read_rules
from halfpenny.config.schema import BadKey, ConfigDocument, changed_keys
from halfpenny.config.tls import Tls
from halfpenny.config.users import read_addresses, read_password_waivers, read_users
from halfpenny.engine.calendar import Calendar
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.user import User
from halfpenny.engine.runtime.clock import Clock
from halfpenny.files.encoding import read_text

if TYPE_CHECKING:
    from halfpenny.engine.journal.batch import Journal
    from halfpenny.engine.runtime.settings import EngineSettings
    from halfpenny.engine.runtime.user_config import UserConfig

FEED_TIMEOUT_S = 5.0


def load(path: Path | str, overrides: Mapping[str, Mapping[str, object]] = {}) -> "Config":
    """Read and check a venue.toml. `path` is the file, or the folder that holds it.

    `overrides` take the place of its values, by table and then by key.
    """
    path = Path(path)
    if path.is_dir():
        path /= "venue.toml"
    with _errors_in(path):
        return Config(path, read_document(path), overrides)


class Config:
    """A venue's checked configuration."""

    def __init__(
        self,
        path: Path,
        document: ConfigDocument,
        overrides: Mapping[str, Mapping[str, object]] = {},
    ) -> None:
        self._overrides = overrides
        for name, keys in overrides.items():
            document = replace(document, **{name: replace(getattr(document, name), **keys)})
        self.path, self._document, self._folder = path, document, path.absolute().parent
        if not document.venue.journal.startswith(("env:", "file:")):
            _locate_journal(document.venue.journal, self._folder)
        check_clock(document.clock)
        self.fix, self.http, self.mqtt = read_listeners(document)
        self.fix_publishes_nbbo = document.fix.publish_nbbo
        self.fix_log_dir: Path | None = None
        if document.fix.log_dir is not None:
            self.fix_log_dir = secrets.locate("fix.log_dir", document.fix.log_dir, self._folder)
        self._tls = {
            name: Tls(
                name=name,
                table=getattr(document, name),
                listen=getattr(self, name).listen,
                folder=self._folder,
            )
            for name in ("fix", "http", "mqtt")
        }
        self.rules = read_rules(document.rules)
        self.users = read_users(document.users)
        self.fees = read_fees(document.fees)
        self.addresses = read_addresses(document.users)
        self.password_waivers = read_password_waivers(document.users, self.addresses)
        self.calendar = Calendar(document.venue.closed_days, document.venue.days_of_mourning)
        self.securities = tuple(
            secrets.locate("venue.securities", name, self._folder)
            for name in document.venue.securities
        )

    @property
    def journal(self) -> Path | str:
        """An SQLite file, or PostgreSQL's URL, which is a secret."""
        given = self._document.venue.journal
        with _errors_in(self.path):
            resolved = secrets.resolve("venue.journal", given, self._folder)
            return _locate_journal(resolved, self._folder)

    @property
    def archives(self) -> Path:
        """The folder of the journal's archives. `open_history` reads them with the journal."""
        if (given := self._document.venue.archives) is not None:
            return secrets.locate("venue.archives", given, self._folder)
        from halfpenny.engine.journal.history import ARCHIVES

        journal = self.journal
        return (journal.parent if isinstance(journal, Path) else self._folder / "data") / ARCHIVES

    @property
    def http_url(self) -> str:
        return f"{'https' if self.has_tls('http') else 'http'}://{reachable(self.http.listen)}"

    @property
    def secret_keys(self) -> dict[str, str]:
        """Each key that gives a password, with its value as written."""
        mqtt = self._document.mqtt
        keys = {"mqtt.password": mqtt.password, "mqtt.feed_password": mqtt.feed_password}
        keys |= {f"users[{n}].password": u.password for n, u in enumerate(self._document.users)}
        return {key: given for key, given in keys.items() if given}

    def user(self, user_id: str) -> User:
        for user in self.users:
            if user.id == user_id:
                return user
        raise InputError(f"it has no user {user_id!r}; `halfpenny user list` shows them", self.path)

    def has_tls(self, table: str) -> bool:
        return self._tls[table].cert is not None

    def venue_tls(self, table: str) -> SSLContext | None:
        """The venue's end of "fix", "http" or "mqtt". At another's broker, that is a client's."""
        with _errors_in(self.path):
            return self._tls[table].server() or self._tls[table].client()

    def client_tls(self, table: str) -> SSLContext | None:
        with _errors_in(self.path):
            return self._tls[table].client()

    def warnings(self) -> list[str]:
        """Of secrets that others can read, of DMMs with no parity book, and of fees for nobody.

        Exposed secrets are not errors, since a container's are often mounted for all to read.
        """
        files = [secrets.file_holding(each, self.path) for each in self.secret_keys.values()]
        files += [tls.key for tls in self._tls.values()]
        if isinstance(journal := self.journal, Path):
            files.append(journal)
        else:
            files.append(secrets.file_holding(self._document.venue.journal, self.path))
        exposed = [
            f"{path} holds secrets, but others can read or change it; run chmod 600 on it"
            for path in dict.fromkeys(files)
            if path and secrets.is_exposed(path)
        ]
        return exposed + self._dmm_warnings() + fee_warnings(self.fees, self.users)

    def _dmm_warnings(self) -> list[str]:
        """A DMM's symbol with no parity book is no error, since the securities change daily."""
        assigned = [(user.id, symbol) for user in self.users for symbol in user.symbols]
        listed = self.read_securities() if assigned else ()
        parity = {each.symbol for each in listed if each.book == "parity"}
        return [
            f"{dmm} is the DMM of {symbol}, but no security of that spelling has a parity book"
            for dmm, symbol in assigned
            if symbol not in parity
        ]

    def open_journal(self, *, write: bool) -> "Journal":
        """Open the journal. Raise JournalError if it cannot be opened."""
        from halfpenny.engine.journal.stores import open_store

        return open_store(self.journal, write=write)

    def read_securities(
        self, warn: Callable[[str], object] = lambda _: None
    ) -> tuple[Security, ...]:
        from halfpenny.files.securities import read_securities

        return read_securities(self.securities, warn)

    def engine_settings(self) -> "EngineSettings":
        import structlog

        from halfpenny.engine.journal.history import open_history
        from halfpenny.engine.runtime.settings import EngineSettings

        timeout_s = self._document.mqtt.feed_timeout
        if timeout_s is None and self._document.clock.mode != "manual":
            timeout_s = FEED_TIMEOUT_S
        venue = self._document.venue
        kept = {user.id: self.kept_password(user.id) for user in self.users}
        return EngineSettings(
            users=self.users,
            read_securities=partial(self.read_securities, structlog.get_logger().warning),
            rules=self.rules,
            calendar=self.calendar,
            feed_timeout_s=timeout_s,
            user_config=self._user_config(),
            read_user_config=partial(self._read_user_config, kept),
            top_up_s=venue.top_up_budget if venue.top_up else None,
            archives=self.archives,
            open_history=partial(open_history, self.journal, self.archives),
        )

    def _user_config(self) -> "UserConfig":
        from halfpenny.engine.runtime.user_config import UserConfig

        return UserConfig(
            users=self.users,
            passwords=self.passwords(),
            addresses=self.addresses,
            password_waivers=self.password_waivers,
            fees=self.fees,
        )

    def _read_user_config(self, kept_at_start: Mapping[str, str]) -> "UserConfig":
        """The users, their passwords, addresses and fees, from the file as it is now."""
        from halfpenny.engine.runtime.user_config import UserConfigError

        try:
            now = load(self.path, self._overrides)
            # A hash takes long to check, so only the files that were written since are checked.
            written = [
                user.id
                for user in now.users
                if now.kept_password(user.id) != kept_at_start.get(user.id, "")
            ]
            return dataclasses.replace(
                now._user_config(),
                needs_restart=changed_keys(self._document, now._document),
                warnings=(
                    *now.unused_password_warnings(written),
                    *(fee_warnings(now.fees, now.users) if now.fees != self.fees else ()),
                ),
            )
        except InputError as error:
            raise UserConfigError(str(error)) from None

    def clock(self) -> Clock:
        return new_clock(self._document.clock)

    def passwords(self) -> dict[str, str]:
        """Each user's password, if it has one, as plain text or an Argon2 hash."""
        users = (table.id for table in self._document.users if table.password is not None)
        return {user: self.password(user) for user in users}

    def password(self, user: str) -> str:
        for index, table in enumerate(self._document.users):
            if table.id == user and table.password is not None:
                return self._secret(f"users[{index}].password", table.password, may_be_hash=True)
        raise InputError(f"there is no user {user} with a password", self.path)

    def plain_password(self, user: str) -> str:
        """The file's own or, for a hash, the one that is kept."""
        from halfpenny.gateway.common.authentication import ARGON2_PREFIX

        with suppress(InputError):  # it may be in a variable that only the venue has
            if not (password := self.password(user)).startswith(ARGON2_PREFIX):
                return password
        return self.kept_password(user)

    def kept_password(self, user: str) -> str:
        """The password that `init` keeps in secrets/, or nothing. The file has only its hash."""
        with suppress(OSError):
            return read_text(self.path.parent / secrets.kept_file(user)).rstrip("\n")
        return ""

    def unused_password_warnings(self, users: Iterable[str]) -> list[str]:
        """Of those users' files in secrets/ that hold something other than their passwords."""
        from halfpenny.config.passwords import is_password

        stored = self.passwords()
        return [
            f"{user}'s password is not the one in {secrets.kept_file(user)}; to make it so, run "
            f"`halfpenny user passwd {user} --password-stdin < {secrets.kept_file(user)}`"
            for user in users
            if user in stored
            and (kept := self.kept_password(user))
            and not is_password(kept, stored[user])
        ]

    def mqtt_password(self) -> str:
        """The venue's own password on the broker at `mqtt.url`."""
        given = self._document.mqtt.password
        return "" if given is None else self._secret("mqtt.password", given, may_be_hash=False)

    def feed_password(self) -> str:
        given = self._document.mqtt.feed_password
        if given is None:
            return ""
        return self._secret("mqtt.feed_password", given, may_be_hash=True)

    def _secret(self, key: str, given: str, *, may_be_hash: bool) -> str:
        from halfpenny.config.passwords import check_stored

        with _errors_in(self.path):
            secret = secrets.resolve(key, given, self._folder)
            check_stored(key, secret, may_be_hash=may_be_hash)
            return secret


def _locate_journal(name: str, folder: Path) -> Path | str:
    if name.startswith(("postgresql://", "postgres://")):
        return name
    if "://" in name or "password=" in name:  # as a file's name, it would be quoted in errors
        raise BadKey("venue.journal", "expected a file's name, or a postgresql:// URL")
    return secrets.locate("venue.journal", name, folder)


@contextmanager
def _errors_in(path: Path) -> Iterator[None]:
    """Turn a BadKey into an InputError that names the file."""
    try:
        yield
    except BadKey as error:
        raise InputError(str(error), path) from None
