"""The record that old days have moved from the journal to an archive (H4)."""

from msgspec.structs import asdict

from halfpenny.engine.core.admin.commands import RecordArchive
from halfpenny.engine.core.admin.events import DaysArchived
from halfpenny.engine.core.state import State
from halfpenny.engine.model.text import check_text


def record_archive(state: State, command: RecordArchive) -> None:
    check_text(command.file)
    state.record(DaysArchived(**asdict(command)))
