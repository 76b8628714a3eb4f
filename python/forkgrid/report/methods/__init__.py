"""How the tables of each method are shown."""

from forkgrid.report.methods import curve, event, funds
from forkgrid.report.methods.view import View

VIEWS: dict[str, View] = {"curve": curve.VIEW, "funds": funds.VIEW, "event": event.VIEW}
