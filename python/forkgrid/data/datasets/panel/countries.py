"""Panels that hold several countries."""

import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.errors import DataError, listing, suggest
from forkgrid.basics.notices import note, warn
from forkgrid.data.formats.table import FilteredTable, Table
from forkgrid.data.parsing.names import fold

_COLUMNS = ("excntry", "country", "country_code", "countrycode", "nation")


def of_country(table: Table, country: str | None) -> Table:
    """The rows of one country. If none is named, all rows, with a warning if they are of several."""
    column = next(filter(table.has, _COLUMNS), None)
    if column is None:
        if country:
            table.notices.append(
                note(f"{table.name} has no column of countries, so all of its rows are kept.")
            )
        return table
    labels = table.column(column).cast(pl.String).str.strip_chars()
    present = [label for label in labels.drop_nulls().unique().sort() if label]
    if country is None:
        if len(present) > 1:
            table.notices.append(
                warn(
                    f"{table.name} pools {len(present)} countries ({listing(present, 6)}), so a difference "
                    "between them can pass for a premium. To keep one, pass "
                    f"{option('country', labels.drop_nulls().mode().sort()[-1])}."
                )
            )
        return table
    if not (chosen := [label for label in present if fold(label) == fold(country)]):
        raise DataError(f"{table.name} has no rows of the country {country!r}. {suggest(country, present)}")
    kept = labels.is_in(chosen).fill_null(False)
    table.notices.append(note(f"{table.name}: kept the {kept.sum():,} of {len(kept):,} rows in {chosen[0]}."))
    return FilteredTable(table, kept)
