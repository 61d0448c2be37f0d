"""Hashing a value, as a cache does, never changes what it equals."""

from hypothesis import given
from hypothesis import strategies as st

from wearplan.schema.base import Frozen
from wearplan.schema.fleet import Mfop


class Lookalike(Frozen):
    length: float
    confidence: float


terms = st.tuples(st.sampled_from([Mfop, Lookalike]), st.sampled_from([1.0, 1 + 2e-16, 2.0]))


@given(terms, terms, st.booleans(), st.booleans())
def test_values_are_equal_if_their_types_and_fields_are(first, second, hash_first, hash_second):
    one, other = (kind(length=length, confidence=0.9) for kind, length in (first, second))
    for value, hashed in ((one, hash_first), (other, hash_second)):
        if hashed:
            hash(value)
    assert (one == other) == (first == second)
    assert one != one.model_copy(update={"confidence": 0.5})
    assert one != first
