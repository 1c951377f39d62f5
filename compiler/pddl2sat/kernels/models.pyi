from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Ints: TypeAlias = NDArray[np.signedinteger[Any]]

def scan_literals(text: bytes, literals: _Ints) -> tuple[int, int]: ...
def first_false_clause(literals: _Ints, shift: int, model: NDArray[np.uint8]) -> tuple[int, int] | None: ...
