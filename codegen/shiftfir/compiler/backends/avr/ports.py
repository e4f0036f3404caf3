"""How a function gets its inputs and hands on its outputs."""

from shiftfir.compiler.backends.avr.arithmetic import Arithmetic, Number
from shiftfir.compiler.backends.avr.code import ZERO, BeyondReachError, Bytes, Instruction, X, Y, fresh, moved
from shiftfir.compiler.backends.avr.ends import Ends, begun, finished


class Ports:
    """The input is in registers, and so is the output when the turn ends."""

    def __init__(self, arithmetic: Arithmetic, ends: Ends, code: Bytes) -> None:
        self._arithmetic, self._ends, self._code = arithmetic, ends, code
        self._output: Bytes = ()

    def take(self, number: int) -> Number:
        return begun(self._arithmetic, self._code, self._ends)

    def give(self, value: Number, number: int) -> None:
        self._output = finished(self._arithmetic, value, self._ends)

    def gave(self, outputs: int) -> None:
        pass

    def close(self, written: Number) -> None:
        self._arithmetic.do("hand_over", *self._output)


class Writing(Ports):
    """The outputs go through X, a frame apart."""

    pointer = X

    def __init__(self, arithmetic: Arithmetic, ends: Ends, code: Bytes, channels: int = 1) -> None:
        super().__init__(arithmetic, ends, code)
        self._gap, self._given = (channels - 1) * ends.sample_bytes, 0

    def give(self, value: Number, number: int) -> None:
        if number != self._given:
            raise BeyondReachError("outputs out of order")
        for byte in finished(self._arithmetic, value, self._ends):
            self._arithmetic.code.append(Instruction("st", None, (byte,), self.pointer))
        self._arithmetic.code += moved(self.pointer, self._gap)
        self._given += 1

    def gave(self, outputs: int) -> None:
        self._given = 0


class Counting(Writing):
    """The result is whether there was an output."""

    def close(self, written: Number) -> None:
        self._arithmetic.do("hand_over", written.bytes[0], ZERO)


class Streaming(Writing):
    """The inputs come through X, and the outputs go through Y."""

    pointer = Y

    def __init__(self, arithmetic: Arithmetic, ends: Ends, inputs: int) -> None:
        super().__init__(arithmetic, ends, ())
        self._inputs, self._taken = inputs, 0

    def close(self, written: Number) -> None:
        self._skip_to(self._inputs)
        super().close(written)

    def take(self, number: int) -> Number:
        self._skip_to(number)
        self._taken += 1
        code = tuple(self._arithmetic.emit("ld", into=byte) for byte in fresh(self._ends.sample_bytes))
        return begun(self._arithmetic, code, self._ends)

    def _skip_to(self, number: int) -> None:
        if number < self._taken:
            raise BeyondReachError("inputs out of order")
        self._arithmetic.code += moved(X, (number - self._taken) * self._ends.sample_bytes)
        self._taken = number
