"""The temporal operators, on sets of states. Bit i of an integer says that a formula holds from state i."""

from collections.abc import Sequence
from math import ceil, floor

from pddl2sat.pddl.syntax import Modality, Temporal


class Timeline:
    """The states 0 to `last`."""

    def __init__(self, last: int) -> None:
        self.last = last
        self.all = (2 << last) - 1

    def truth(self, formula: Temporal, operands: Sequence[int]) -> int:
        first, second = (*operands, 0, 0)[:2]
        everywhere = self.all
        match formula.modality:
            case Modality.AT_END:
                return everywhere if first >> self.last else 0
            case Modality.ALWAYS:
                return everywhere ^ _eventually(everywhere ^ first)
            case Modality.SOMETIME:
                return _eventually(first)
            case Modality.WITHIN:
                return self._within(first, floor(formula.times[0]))
            case Modality.AT_MOST_ONCE:
                return everywhere ^ _eventually(first & _eventually(~first & _eventually(first)))
            case Modality.SOMETIME_AFTER:
                return everywhere ^ _eventually(first & ~_eventually(second))
            case Modality.SOMETIME_BEFORE:
                return everywhere ^ self._until(everywhere ^ second, first)
            case Modality.ALWAYS_WITHIN:
                return everywhere ^ _eventually(first & ~self._within(second, floor(formula.times[0])))
            case Modality.HOLD_DURING | Modality.HOLD_AFTER:
                opens, length = self._window(formula)
                broken = self._within((everywhere ^ first) >> opens, length - 1) if length > 0 else 0
                ends_before_window = everywhere ^ (everywhere >> opens)
                return everywhere ^ (broken if first >> self.last else broken | ends_before_window)
            case Modality.NEXT:
                return first >> 1
            case Modality.WEAK_NEXT:
                return first >> 1 | 1 << self.last
            case Modality.UNTIL:
                return self._until(first, second)
            case Modality.RELEASE:
                return everywhere ^ self._until(everywhere ^ first, everywhere ^ second)
            case Modality.FINAL:
                return 1 << self.last

    def deciding_state(self, formula: Temporal, operands: Sequence[int]) -> int:
        """The state that settles the truth of a formula read at time 0; the last if no earlier one does."""
        first, second = (*operands, 0, 0)[:2]
        state = self.last
        match formula.modality:
            case Modality.ALWAYS:
                state = self._earliest(~first)
            case Modality.SOMETIME:
                state = self._earliest(first)
            case Modality.WITHIN:
                state = min(self._earliest(first), floor(formula.times[0]))
            case Modality.AT_MOST_ONCE:
                rises = first & ~(first << 1)
                state = self._earliest(rises & (rises - 1))
            case Modality.SOMETIME_BEFORE:
                state = self._earliest(first | second)
            case Modality.ALWAYS_WITHIN:
                delay = floor(formula.times[0])
                state = self._earliest(first & ~self._within(second, delay)) + delay
            case Modality.HOLD_DURING | Modality.HOLD_AFTER:
                opens, length = self._window(formula)
                state = min(self._earliest(~first >> opens << opens), opens + max(length - 1, 0))
            case Modality.NEXT | Modality.WEAK_NEXT:
                state = 1
            case Modality.UNTIL:
                state = self._earliest(second | ~first)
            case Modality.RELEASE:
                state = self._earliest(first | ~second)
            case Modality.FINAL:
                state = 0
        return min(state, self.last)

    def _window(self, formula: Temporal) -> tuple[int, int]:
        """The first state that a hold operator covers, and how many it covers."""
        if formula.modality is Modality.HOLD_AFTER:
            opens, length = floor(formula.times[0]) + 1, self.last + 1
        else:
            opens = ceil(formula.times[0])
            length = ceil(formula.times[1]) - opens
        return min(opens, self.last + 1), length

    def _earliest(self, states: int) -> int:
        return (states & -states).bit_length() - 1 if states else self.last

    def _within(self, states: int, delay: int) -> int:
        delay = min(delay, self.last)
        covered = 0
        while covered < delay:
            shift = min(covered + 1, delay - covered)
            states |= states >> shift
            covered += shift
        return states

    def _until(self, holding: int, reached: int) -> int:
        shift = 1
        while shift <= self.last:
            reached |= holding & reached >> shift
            holding &= holding >> shift
            shift *= 2
        return reached


def _eventually(states: int) -> int:
    return (1 << states.bit_length()) - 1
