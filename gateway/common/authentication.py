"""Passwords, checked in constant time and off the event loop."""

import asyncio
import hmac
import secrets
from collections.abc import Container, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from ipaddress import ip_address, ip_network

import argon2
import structlog

from halfpenny.engine.runtime.user_config import Networks

log = structlog.get_logger()


ARGON2_PREFIX = "$argon2"
MAX_PASSWORD_BYTES = 1024
HASHES_AT_ONCE = 2  # each takes 64 MB and a core

# A wrong guess holds one of its address's turns until its penalty is over, even if the guesser
# hangs up. So guessing is slow, while the right password only ever waits for a turn.
TURNS_PER_ADDRESS = 32
FIRST_PENALTY_S = 0.25
MAX_PENALTY_S = 4.0


def hash_password(password: str) -> str:
    return argon2.PasswordHasher().hash(password)


@dataclass
class _Caller:
    turns: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(TURNS_PER_ADDRESS))
    penalty_s: float = FIRST_PENALTY_S
    attempts: int = 0  # under way, or recent and wrong


class Authenticator:
    def __init__(
        self,
        passwords: Mapping[str, str],
        addresses: Mapping[str, Networks] = {},
        password_waivers: Container[str] = (),
    ) -> None:
        self._key = secrets.token_bytes(32)
        self._callers: dict[str, _Caller] = {}
        self._threads = ThreadPoolExecutor(HASHES_AT_ONCE, "argon2")
        self.replace(passwords, addresses, password_waivers)

    def replace(
        self,
        passwords: Mapping[str, str],
        addresses: Mapping[str, Networks],
        password_waivers: Container[str] = (),
    ) -> None:
        """Each password is plain text or an Argon2 hash. A user in `addresses` has no others."""
        self._addresses = addresses
        self.password_waivers = password_waivers  # for FIX alone
        self._stamps = {user: self._digest(each.encode()) for user, each in passwords.items()}
        self._hashes = {u: p for u, p in passwords.items() if p.startswith(ARGON2_PREFIX)}
        # Keyed digests of the passwords known to be right, so that each is hashed only once.
        self._known = {
            user: self._digest(password.encode())
            for user, password in passwords.items()
            if user not in self._hashes
        }

    def stamp(self, user: str) -> bytes:
        """It changes when the user's password does, which ends the logins given for the old one."""
        return self._stamps.get(user, b"")

    async def check(self, user: str, password: bytes, address: str) -> bool:
        """A wrong password, user or address gets the same answer, after the same wait."""
        origin = _origin(address)
        caller = self._callers.setdefault(origin, _Caller())
        caller.attempts += 1
        try:
            await caller.turns.acquire()
        except asyncio.CancelledError:  # whoever hangs up leaves the queue
            self._forget(origin)
            raise
        return await asyncio.shield(self._use_turn(user, password, address, origin))

    async def _use_turn(self, user: str, password: bytes, address: str, origin: str) -> bool:
        loop, caller = asyncio.get_running_loop(), self._callers[origin]
        try:
            started = loop.time()
            if self.may_call_from(user, address) and await self._matches(user, password):
                self._forget(origin)
                return True
            penalty_s = caller.penalty_s
            caller.penalty_s = min(2 * penalty_s, MAX_PENALTY_S)
            await asyncio.sleep(started + penalty_s - loop.time())
        finally:
            caller.turns.release()
        loop.call_later(2 * MAX_PENALTY_S, self._forget, origin)
        return False

    def may_call_from(self, user: str, address: str) -> bool:
        networks = self._addresses.get(user)
        if networks is None or (address and any(ip_address(address) in each for each in networks)):
            return True
        log.warning("the address is not on the user's list", user=user, address=address)
        return False

    async def _matches(self, user: str, password: bytes) -> bool:
        digest = self._digest(password)
        if hmac.compare_digest(digest, self._known.get(user, b"")):
            return True
        stored = self._hashes.get(user)
        if stored is None or user in self._known or len(password) > MAX_PASSWORD_BYTES:
            return False
        loop = asyncio.get_running_loop()
        right = await loop.run_in_executor(self._threads, matches_hash, stored, password)
        right = right and self._hashes.get(user) == stored  # it may have been replaced meanwhile
        if right:
            self._known[user] = digest
        return right

    def _digest(self, password: bytes) -> bytes:
        return hmac.digest(self._key, password, "sha256")

    def _forget(self, origin: str) -> None:
        self._callers[origin].attempts -= 1
        if not self._callers[origin].attempts:
            del self._callers[origin]


def _origin(address: str) -> str:
    """One IPv6 host commonly has a whole /64 to guess from."""
    return str(ip_network((address.partition("%")[0], 64), False)) if ":" in address else address


def matches_hash(stored: str, password: bytes) -> bool:
    try:
        return argon2.PasswordHasher().verify(stored, password)
    except (argon2.exceptions.VerificationError, argon2.exceptions.InvalidHashError):
        return False
