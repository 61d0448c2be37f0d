"""The mixture that sorts a stretch of usage into a condition by its features."""

from wearplan.schema.base import Frozen, Id


class Environments(Frozen):
    """A Gaussian mixture over usage features, with one part for each condition."""

    features: tuple[Id, ...]
