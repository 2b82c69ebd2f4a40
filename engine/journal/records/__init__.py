"""Format 2: the tag and the layout of every record, and of every value within one.

The journal alone decides these. A class may be renamed freely, since its tag is here, and a field
too, since records are stored by their fields' places. The codec refuses to load while a class
differs from its layout. A new field goes last, with a default. Any other change is a new format,
with an upgrade like format 1's.
"""

from halfpenny.engine.journal.records import (
    admin,
    benchmark,
    book,
    checkpoints,
    conditional,
    cross,
    model,
    orders,
    risk,
    slices,
)

COMMANDS = (
    orders.COMMANDS
    | risk.COMMANDS
    | cross.COMMANDS
    | book.COMMANDS
    | admin.COMMANDS
    | benchmark.COMMANDS
    | slices.COMMANDS
    | conditional.COMMANDS
)
EVENTS = (
    orders.EVENTS
    | risk.EVENTS
    | cross.EVENTS
    | book.EVENTS
    | admin.EVENTS
    | slices.EVENTS
    | benchmark.EVENTS
    | conditional.EVENTS
)
VALUES = (
    *cross.VALUES,
    *admin.VALUES,
    *slices.VALUES,
    *model.VALUES,
    *checkpoints.VALUES,
    *conditional.VALUES,
)
