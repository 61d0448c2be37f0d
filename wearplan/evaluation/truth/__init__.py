"""What really happens to a simulated asset. The service learns of it only through events."""

from wearplan.evaluation.truth.asset import TrueAsset
from wearplan.evaluation.truth.part import TruePart
from wearplan.evaluation.truth.usage import TrueUsage, check_simulation

__all__ = ["TrueAsset", "TruePart", "TrueUsage", "check_simulation"]
