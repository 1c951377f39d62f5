from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Ints: TypeAlias = NDArray[np.signedinteger[Any]]

ITEM_BYTES: int

def dimacs_clauses(
    literals: _Ints, start: int, stop: int, shift: int, buffer: bytearray, prefix: bytes
) -> int: ...
def opb_clauses(literals: _Ints, start: int, stop: int, shift: int, buffer: bytearray) -> int: ...
def soft_units(
    literals: _Ints, start: int, stop: int, shift: int, buffer: bytearray, weights: _Ints
) -> int: ...
def opb_terms(
    literals: _Ints, start: int, stop: int, shift: int, buffer: bytearray, weights: _Ints
) -> int: ...
