"""AQR's workbooks: a sheet for each factor, and in it a column for each country."""

import re
from collections.abc import Sequence

_MARKETS = (
    "AUS AUT BEL CAN CHE DEU DNK ESP FIN FRA GBR GRC HKG IRL ISR ITA JPN NLD NOR NZL PRT SGP SWE USA Global Europe "
    "Pacific"
)


def is_by_country(names: Sequence[str]) -> bool:
    return 2 * len(set(names) & set(_MARKETS.split())) > len(names)


def holds_returns(sheet: str) -> bool:
    return not sheet.startswith("ME(t-1)")


def factor_name(sheet: str) -> str:
    return re.sub(r"(?i)\s+factors?$", "", sheet.strip())
