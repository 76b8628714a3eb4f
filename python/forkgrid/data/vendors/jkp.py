"""The global factor data of Jensen, Kelly and Pedersen (2023)."""

from forkgrid.data.vendors.layout import Layout


class JensenKellyPedersen(Layout):
    name = "Jensen, Kelly and Pedersen"
    marks = ("ret_exc_lead1m",)
    columns = {"id": "id", "date": "eom", "ret": "ret_exc_lead1m", "cap": "me", "industry": "sic"}
    timing = "forward"
    bookkeeping = "gvkey iid eom naics gics crsp_exchcd crsp_shrcd ret_exc ret_exc_lead1m"
