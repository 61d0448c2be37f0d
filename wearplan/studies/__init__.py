"""Design studies: maintenance policies, stationary grouping and redundancy."""

from wearplan.studies.catalogue import STUDIES, example, run_study
from wearplan.studies.result import StudyResult

__all__ = ["STUDIES", "StudyResult", "example", "run_study"]
