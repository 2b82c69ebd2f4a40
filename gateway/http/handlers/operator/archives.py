"""The record of an archive, which `halfpenny admin archive` asks for before it deletes (H4)."""

from typing import Annotated

from msgspec import Meta, Struct

from halfpenny.engine.journal.batch import JournalError
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.route import Call, Request


class ArchiveRequest(Request, frozen=True):
    file: str
    last: Annotated[int, Meta(ge=1, le=2**53)]
    hash: Annotated[str, Meta(pattern="^[0-9a-f]{64}$", max_length=64)]


class ArchiveRecorded(Struct):
    file: str


async def record(call: Call, request: ArchiveRequest) -> ArchiveRecorded:
    """Journal an archive's name, and its last batch's number and hash. It deletes nothing."""
    try:
        await call.venue.record_archive(
            call.user, file=request.file, last=request.last, hash=bytes.fromhex(request.hash)
        )
    except JournalError as error:
        raise HttpError(409, "wrong_archive", str(error)) from None
    return ArchiveRecorded(request.file)
