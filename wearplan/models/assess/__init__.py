"""`assess`: from an asset's facts to what is believed about it."""

from wearplan.models.assess.health import assess, is_declared, type_of

__all__ = ["assess", "is_declared", "type_of"]
