"""The data behind each page of the dashboard."""

from wearplan.web.views.asset import asset_view
from wearplan.web.views.fleet import fleet_view
from wearplan.web.views.workshop import workshop_view

__all__ = ["asset_view", "fleet_view", "workshop_view"]
