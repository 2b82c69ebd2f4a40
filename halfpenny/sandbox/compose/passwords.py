"""Fresh passwords on the first start, in a folder for each service that has only what it needs.

A password is made once. Deleting the first copy of it makes a new one at the next start.
"""

import hashlib
import secrets
import sys
from base64 import b64encode
from pathlib import Path

from halfpenny.files.encoding import read_text
from halfpenny.files.private import replace_privately

HOLDERS = {
    "ALPHA": ("venue", "demo"),
    "BRAVO": ("venue", "demo"),
    "CHARLIE": ("venue", "demo"),
    "OPS": ("venue", "demo"),
    "GUEST": ("venue",),
    "PROMETHEUS": ("venue", "prometheus"),
    "venue": ("venue",),
    "feed": ("demo",),
    "admin": ("grafana",),
    "postgres": ("postgres",),
}
BROKER_USERS = ("venue", "feed")
# The other services run as users of their own; their volumes are what keeps those files private.
_OUR_SERVICES = ("venue", "demo")
_MOSQUITTO_ROUNDS = 101


def write_passwords(root: Path) -> None:
    passwords = {}
    for user, holders in HOLDERS.items():
        first = root / holders[0] / f"{user}.password"
        passwords[user] = read_text(first).strip() if first.exists() else secrets.token_hex(16)
        for holder in holders:
            _write(root / holder / first.name, passwords[user])
    hashes = (f"{user}:{_mosquitto_hash(passwords[user])}" for user in BROKER_USERS)
    _write(root / "mosquitto/passwords", "\n".join(hashes))
    _write(root / "venue/pgpass", f"*:*:*:*:{passwords['postgres']}")


def _mosquitto_hash(password: str) -> str:
    salt = secrets.token_bytes(12)
    key = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _MOSQUITTO_ROUNDS)
    return f"$7${_MOSQUITTO_ROUNDS}${b64encode(salt).decode()}${b64encode(key).decode()}"


def _write(path: Path, text: str) -> None:
    """Replace the file whole or not at all, since a running service may be reading it."""
    replace_privately(path, f"{text}\n", 0o600 if path.parent.name in _OUR_SERVICES else 0o644)


if __name__ == "__main__":
    write_passwords(Path(sys.argv[1]))
