"""A new venue's folder: its configuration, fresh passwords, and what a FIX client needs."""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from string import Template
from typing import NamedTuple

from halfpenny._errors import Failure, InputError
from halfpenny._resources import ADDITIONS, shipped
from halfpenny.config.client_config import DICTIONARY, client_config
from halfpenny.config.passwords import new_password
from halfpenny.config.schema import VenueTable
from halfpenny.config.secrets import kept_file
from halfpenny.engine.model.user import User
from halfpenny.gateway.common.address import Address
from halfpenny.gateway.common.authentication import HASHES_AT_ONCE, hash_password
from halfpenny.gateway.fix.codec.dictionary import write_dictionary

LOOPBACK = "127.0.0.1"
OPERATOR = "OPS"
TRADER = "credit_limit = 5_000_000_000"
SAMPLE_USERS = {
    "ALPHA": TRADER,
    "BRAVO": TRADER,
    "CHARLIE": TRADER,
    OPERATOR: 'role = "operator"',
    "COMPLIANCE": 'role = "compliance"',
}


class NewVenue(NamedTuple):
    """What to write for a new venue. Settings are TOML. client.cfg logs on as the first user."""

    fix: Address = Address(LOOPBACK, 9878)
    http: Address = Address(LOOPBACK, 8080)
    mqtt: Address = Address(LOOPBACK, 1883)
    clock: str = 'mode = "wall"'
    users: Mapping[str, str] = SAMPLE_USERS
    securities: str = ""  # the file's text; by default, the sample
    hashes_passwords: bool = True  # or else names their files, which is a second quicker


def write_venue(folder: Path, plan: NewVenue) -> dict[str, str]:
    """Write the folder and return the passwords. If any file is already there, write none."""
    passwords = {user: new_password() for user in (*plan.users, "feed")}
    public = {"securities.csv": plan.securities or _sample("securities.csv"), DICTIONARY: ""}
    private = {kept_file(user): f"{word}\n" for user, word in passwords.items()}
    first = next(iter(plan.users))
    private["client.cfg"] = client_config(
        folder=folder,
        address=plan.fix,
        comp_id=VenueTable().comp_id,
        user=User(first, first),
        password=passwords[first],
    )
    private["venue.toml"] = _venue_config(plan, passwords)
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError("it is a file, not a folder", folder)
        for name in reversed(public | private):
            if os.path.lexists(folder / name):
                raise InputError("it is already there, so nothing was written", folder / name)
        (folder / "secrets").mkdir(0o700, parents=True, exist_ok=True)
        for name, text in (public | private).items():
            (folder / name).touch(0o600 if name in private else 0o666, exist_ok=False)
            (folder / name).write_text(text, "utf-8")
        write_dictionary(ADDITIONS, folder / DICTIONARY)
    except OSError as error:
        raise Failure(f"cannot write {error.filename or folder}: {error.strerror}") from None
    return passwords


def _venue_config(plan: NewVenue, passwords: Mapping[str, str]) -> str:
    stored = [f"file:{kept_file(user)}" for user in plan.users]
    if plan.hashes_passwords:
        with ThreadPoolExecutor(HASHES_AT_ONCE) as threads:
            stored = list(threads.map(hash_password, (passwords[user] for user in plan.users)))
    users = "\n\n".join(
        f'[[users]]\nid = "{user}"\npassword = "{password}"\n{settings}'
        for (user, settings), password in zip(plan.users.items(), stored, strict=True)
    )
    return Template(_sample("venue.toml.template")).substitute(plan._asdict(), users=users)


def _sample(name: str) -> str:
    return (shipped("config") / name).read_text("utf-8")
