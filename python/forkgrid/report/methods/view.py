"""What a method's tables look like to people."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import polars as pl

from forkgrid.report.captions import Look
from forkgrid.report.tables import Table, notices_table, settings_table
from forkgrid.report.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from forkgrid.report.page import Page

Tables = Mapping[str, pl.DataFrame]
Settings = Mapping[str, Any]

# A longer table starts folded on the page, and the terminal leaves it out.
LONG_TABLE = 30


@dataclass(frozen=True)
class View:
    """`figures` are by the name of the table that each shows, with their captions."""

    title: str
    verdicts: Callable[[Tables, Settings], list[Verdict]]
    looks: Mapping[str, Look]
    figures: Mapping[str, tuple[Callable[[pl.DataFrame, Settings], "Figure"], str]]

    def table(self, name: str, frame: pl.DataFrame) -> Table:
        return self.looks[name].table(frame, percent=True)

    def page(self, tables: Tables, settings: Settings, notices: pl.DataFrame) -> "Page":
        from forkgrid.report.page import Exhibit, Page, Section

        exhibits = []
        for name, frame in tables.items():
            if name in self.figures:
                draw, caption = self.figures[name]
                exhibits.append(Exhibit(name, draw(frame, settings), caption))
            exhibits.append(Exhibit(name, self.table(name, frame), folded=frame.height > LONG_TABLE))
        about = [Exhibit("notices", notices_table(notices)), Exhibit("settings", settings_table(settings))]
        sections = [Section("Results", "", exhibits), Section("Data and settings", "", about)]
        return Page(self.title, "", self.verdicts(tables, settings), sections)
