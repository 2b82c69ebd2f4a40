"""The files that result from adding a user, removing one or changing its password."""

import fcntl
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from halfpenny._errors import Failure, InputError
from halfpenny.config import Config, load, secrets, user_tables
from halfpenny.config.reading import parse_document
from halfpenny.config.schema import BadKey
from halfpenny.config.users import checked_name
from halfpenny.engine.model.user import Channel, Role
from halfpenny.files.encoding import read_text
from halfpenny.files.private import draft_of, write_privately
from halfpenny.gateway.common.authentication import hash_password

Files = dict[Path, bytes | None]  # None is no file


@contextmanager
def editing(path: Path) -> Iterator["UserEditor"]:
    """Two commands on one folder take turns, so that neither loses the other's change."""
    folder = os.open(load(path).path.resolve().parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        yield UserEditor(load(path))
    finally:
        os.close(folder)


class UserEditor:
    """Each change returns the files that it needs, checked. Only `write` writes anything."""

    def __init__(self, config: Config) -> None:
        self.config, self._text = config, read_text(config.path)

    def add(self, user_id: str, keys: Mapping[str, object], password: str) -> Files:
        try:
            checked_name("the id", user_id)
        except BadKey as error:
            raise InputError(str(error)) from None
        table = {"id": user_id, "password": hash_password(password), **keys}
        files = self._checked(user_tables.with_user(self._text, table), f"cannot add {user_id}")
        kept = self._own_file(user_id)
        if os.path.lexists(kept):
            raise InputError(f"it is already there; remove it, and then add {user_id}", kept)
        return {kept: f"{password}\n".encode()} | files

    def change_password(self, user_id: str, password: str) -> Files:
        index, kept = self._index(user_id), self._own_file(user_id)
        files: Files = {kept: f"{password}\n".encode()}
        key, given = f"users[{index}].password", self.config.secret_keys
        if key in self._keys_naming(kept):
            return files
        if given.get(key, "").startswith(("env:", "file:")):
            then = "restart the venue" if given[key].startswith("env:") else "reload"
            cause = f"{user_id}'s password comes from {given[key]}; change it there, and {then}"
            raise InputError(cause, self.config.path)
        text = user_tables.with_password(self._text, index, hash_password(password))
        return files | self._checked(text, f"cannot change {user_id}'s password")

    def remove(self, user_id: str) -> Files:
        index, users = self._index(user_id), self.config.users
        operators = [u.id for u in users if u.role is Role.OPERATOR and Channel.WEB in u.access]
        if operators == [user_id]:
            raise InputError(f"{user_id} is the only operator; add another first")
        rest = [user.id for user in users if user.id != user_id]
        text = user_tables.without_user(self._text, index)
        files = self._checked(text, f"cannot remove {user_id}", rest)
        with suppress(InputError):  # a file that is also another's stays
            files[self._own_file(user_id)] = None
        return files

    def write(self, files: Files) -> Files:
        """Return the files as they were. All are drafted first, so a full disk changes none."""
        files = {path.resolve(): content for path, content in files.items()}
        drafts = {path: draft_of(path) for path in files}
        try:
            before = {path: path.read_bytes() if path.exists() else None for path in files}
            for path, content in files.items():
                if content is not None:
                    self._draft(drafts[path], content, is_config=path == self.config.path.resolve())
            for path, content in files.items():
                if content is None:
                    path.unlink(missing_ok=True)
                else:
                    drafts[path].replace(path)
        except OSError as error:
            name = error.filename2 or error.filename or self.config.path
            raise Failure(f"cannot write {name}: {error.strerror}") from None
        finally:
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink()
        return before

    def _draft(self, draft: Path, content: bytes, *, is_config: bool) -> None:
        """It gets venue.toml's owner, so that the venue can read what root has written."""
        model = self.config.path.stat()
        made = [draft] if draft.parent.exists() else [draft.parent, draft]
        draft.parent.mkdir(0o700, exist_ok=True)
        write_privately(draft, content)
        if is_config:
            draft.chmod(model.st_mode & 0o777)
        for path in made:
            with suppress(PermissionError):
                os.chown(path, model.st_uid, model.st_gid)

    def _index(self, user_id: str) -> int:
        return self.config.users.index(self.config.user(user_id))

    def _own_file(self, user_id: str) -> Path:
        """Where the user's password is kept. Raise InputError if another's is kept there."""
        kept = self.config.path.parent / secrets.kept_file(user_id)
        own = {f"users[{n}].password" for n, u in enumerate(self.config.users) if u.id == user_id}
        others = self._keys_naming(kept) - own
        if user_id.lower() == "feed":
            others.add("mqtt.feed_password")
        if others:
            raise InputError(f"it is for {min(others)}, so it cannot be {user_id}'s own", kept)
        return kept

    def _keys_naming(self, path: Path) -> set[str]:
        return {
            key
            for key, given in self.config.secret_keys.items()
            if (file := secrets.file_holding(given, self.config.path))
            and file.resolve() == path.resolve()
        }

    def _checked(self, text: str, refusal: str, ids: list[str] | None = None) -> Files:
        """An error names a user by its id, since its place is in a file that was never written."""
        try:
            Config(self.config.path, parse_document(text))
        except BadKey as error:
            place = re.compile(r"^users\[(\d+)\](\.|: )")
            cause = place.sub(lambda at: f"{ids[int(at[1])]}'s " if ids else "", str(error))
            raise InputError(f"{refusal}: {cause}") from None
        return {self.config.path: text.encode()}
