"""Predicting the equity premium (Coqueret 2023, section 3). docs/designs.md defines each step."""

from forkgrid.designs.premium.design import TYPE, Premium

__all__ = ["TYPE", "Premium"]
