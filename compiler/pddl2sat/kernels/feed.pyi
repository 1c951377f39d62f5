from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Ints: TypeAlias = NDArray[np.signedinteger[Any]]

def feed_lists(literals: _Ints, add_clause: Callable[[list[int]], object]) -> None: ...
def feed_native(literals: _Ints, add_literal: int, capsule: object) -> None: ...
