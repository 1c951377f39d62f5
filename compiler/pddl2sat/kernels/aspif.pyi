from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def read_shown_atoms(text: bytes, action_count: int, arities: Sequence[int]) -> list[NDArray[np.int32]]:
    """The arguments of `action_a<i>` for each action, then of `atom_p<i>` for each predicate."""
