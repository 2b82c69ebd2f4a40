"""Making a user's password, and judging one that is stored or that a person has chosen."""

import re
import secrets
from functools import lru_cache

import argon2

from halfpenny._errors import InputError
from halfpenny.config.schema import BadKey
from halfpenny.gateway.common.authentication import ARGON2_PREFIX, MAX_PASSWORD_BYTES, matches_hash

MIN_LENGTH = 15
MIN_UNPATTERNED = 10
MIN_DISTINCT = 6

_OBVIOUS_WORDS = ("halfpenny", "password", "passw0rd", "changeme", "letmein", "welcome", "secret")
_SEQUENCES = ("abcdefghijklmnopqrstuvwxyz", "01234567890", "qwertyuiop", "asdfghjkl", "zxcvbnm")
_RUN = 4  # so many neighbours in a sequence are no accident
_RUNS = frozenset(
    way[start : start + _RUN]
    for sequence in _SEQUENCES
    for way in (sequence, sequence[::-1])
    for start in range(len(way) - _RUN + 1)
)


def new_password() -> str:
    return secrets.token_hex(16)


@lru_cache(maxsize=4096)  # each reload asks again, and a hash takes long to check
def is_password(password: str, stored: str) -> bool:
    """`stored` is as the configuration has it: plain text, or an Argon2 hash."""
    if stored.startswith(ARGON2_PREFIX):
        return matches_hash(stored, password.encode())
    return password == stored


def check_stored(key: str, stored: str, *, may_be_hash: bool) -> None:
    """Raise BadKey for a hash that is broken, or that is where the password itself is needed."""
    if not stored.startswith(ARGON2_PREFIX):
        return
    if not may_be_hash:
        raise BadKey(key, "the venue must send this password, so it cannot be a hash")
    try:
        argon2.extract_parameters(stored)
    except argon2.exceptions.InvalidHashError:
        raise BadKey(key, "it begins like an Argon2 hash, but is not one") from None


def check_chosen(password: str, user: str) -> None:
    """Raise InputError for one that is weak, or that a client could not send as it is."""
    if cause := _fault_of(password, user):
        raise InputError(
            f"the password {cause}; choose another, or leave out --password-stdin to have one made"
        )


def _fault_of(password: str, user: str) -> str:
    if not (password.isascii() and password.isprintable()) or password != password.strip():
        return "must be one line of ASCII, with no space at either end"
    if password.startswith(ARGON2_PREFIX):
        return "is a hash"
    if len(password) > MAX_PASSWORD_BYTES:
        return f"has more than {MAX_PASSWORD_BYTES:,} characters"
    if len(password) < MIN_LENGTH:
        return f"is weak: it has {len(password)} characters, and needs {MIN_LENGTH}"
    rest = _without_patterns(password.lower(), user.lower())
    if len(rest) < MIN_UNPATTERNED or len(set(rest)) < MIN_DISTINCT:
        return 'is weak: it is mostly repeats, runs like 1234, the id or words like "password"'
    return ""


def _without_patterns(text: str, user: str) -> str:
    """What a guesser would still have to find."""
    in_runs = {
        place
        for start in range(len(text))
        if text[start : start + _RUN] in _RUNS
        for place in range(start, start + _RUN)
    }
    text = "".join(letter for place, letter in enumerate(text) if place not in in_runs)
    for word in (*_OBVIOUS_WORDS, user):
        text = text.replace(word, "")
    return re.sub(r"(.+?)\1+", r"\1", text)
