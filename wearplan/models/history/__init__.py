"""The facts about one asset: small, the same in any order of arrival, and blind to duplicates."""

from wearplan.models.history.recording import History, record, refusal, takes_any_plain_reading
from wearplan.models.history.storage import decode, encode

__all__ = ["History", "decode", "encode", "record", "refusal", "takes_any_plain_reading"]
