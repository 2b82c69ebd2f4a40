"""The folder that a simulation is written to: its report, and its tables as CSV."""

from collections.abc import Iterable
from pathlib import Path

from halfpenny._errors import InputError, file_error
from halfpenny.engine.spreadsheet import csv_bytes
from halfpenny.files.writer import check_target, opened
from halfpenny.offline.simulate import report, sheets
from halfpenny.offline.simulate.results import Simulation


class OutputFolder:
    def __init__(self, path: Path, inputs: Iterable[Path]) -> None:
        """Make it before the simulation, so that no work is lost to a folder that will not do."""
        self._path, self.page = path, path / "report.html"
        self._tables = {path / f"{sheet.__name__}.csv": sheet for sheet in sheets.SHEETS}
        if path.is_dir():
            kept = list(inputs)
            for target in (self.page, *self._tables):
                check_target(target, *kept, formats="csv html")
        elif path.exists() or not path.parent.is_dir():
            raise InputError("it must be a folder, or a new name in one", path)

    def write(self, simulation: Simulation) -> list[str]:
        """Return a warning for each file of an earlier simulation that is left there."""
        try:
            self._path.mkdir(exist_ok=True)
        except OSError as error:
            raise file_error(error, self._path) from None
        warnings = []
        for path, sheet in self._tables.items():
            if sheets.adds_something(sheet, simulation):
                with opened(path) as file:
                    file.writelines(csv_bytes(sheets.marked(sheet, simulation)))
            elif path.exists():
                warnings.append(f"{path} was there already, and is not of this simulation")
        with opened(self.page) as file:
            file.write(report.page(simulation).encode(errors="replace"))
        return warnings
