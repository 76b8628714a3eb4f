"""Two-pass estimates of factor premia (Fama and MacBeth 1973). docs/designs.md defines each step."""

from forkgrid.designs.fama_macbeth.design import TYPE, FamaMacBeth

__all__ = ["TYPE", "FamaMacBeth"]
