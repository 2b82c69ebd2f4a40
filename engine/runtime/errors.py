"""What the venue raises to a gateway, besides the RejectError of a command."""


class Stopped(Exception):
    """Trading has stopped, because the journal failed, an invariant broke or a task died."""


class ClockError(Exception):
    """The clock cannot be moved there. The message says why."""


class Abandoned(Exception):
    """Nobody waits for the record any more, so it was left unfinished."""
