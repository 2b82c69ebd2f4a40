"""Which of the journal's batches the FIX gateway may still read back, and so cannot be archived."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

import msgspec

from halfpenny.engine.journal.batch import Batch, NeededBatch
from halfpenny.engine.journal.checkpoints import FIX, FixCheckpoint
from halfpenny.gateway.fix.session.sequence_numbers import SequenceStore


def needed_batches(last_day: Iterable[Batch], fix_users: Container[str]) -> Iterator[NeededBatch]:
    """Each user's oldest, by its sequence store as recovery would leave it.

    A user who cannot log on would keep its days for ever. If it ever can, the archives are read.
    """
    stores = defaultdict[str, SequenceStore](SequenceStore)
    for batch in last_day:
        if stored := batch.read_checkpoints().get(FIX):
            checkpoint = msgspec.msgpack.decode(stored, type=FixCheckpoint)
            for user, carried in checkpoint.carried.items():
                stores[user].resume(carried)
            for user, entry in checkpoint.entries.items():
                stores[user].restore(batch.number, entry)
    for user, store in stores.items():
        if user not in fix_users:
            continue
        if store.to_redeliver:
            yield NeededBatch(
                min(number for number, _ in store.to_redeliver),
                f"it has reports that {user} has not confirmed, until it logs on over FIX, or is "
                "removed or loses its access to FIX",
            )
        if first := next(store.batches_from(1), None):
            yield NeededBatch(
                first,
                f"{user} may ask for a resend from it, until its sequence numbers are reset",
            )
