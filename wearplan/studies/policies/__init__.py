"""Maintenance policies for one unit, each priced by the renewal-reward theorem."""

from wearplan.studies.policies.age import best_weibull_age

__all__ = ["best_weibull_age"]
