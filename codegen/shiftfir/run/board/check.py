"""Send test signals to a board, and hold its answers against the integer model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle, groupby, islice

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import Built
from shiftfir.compiler.parts.base import Turn
from shiftfir.run import starts
from shiftfir.run.board.link import Link, SilenceError
from shiftfir.run.board.served import Answer, ServedFilter
from shiftfir.run.host import signals
from shiftfir.run.host.compare import require_same
from shiftfir.run.starts import Start
from shiftfir.support.arrays import Integers
from shiftfir.support.errors import CheckError
from shiftfir.support.progress import Progress

# Bytes on the wire, both ways. A real board's port carries about 11 kB a second.
_MEDLEY_BYTES = 16_000
_WORST_CASE_BYTES = 48_000
_CORNER_BYTES = 2_000  # for each other corner of the API
_TURNS = 60  # of each knob


@dataclass
class Tally:
    """Times come from the board's own counter. They mean nothing on an emulated one."""

    functions: list[str]  # that were called
    whole_api: bool  # False if the firmware is too old to call them all
    in_microseconds: bool  # else the times are in cycles
    block_frames: int  # in each of the blocks that were timed
    matched: int = 0  # output samples
    repeats: int = 0  # requests that the link had to send again
    steps: int = 0
    step_time: int = 0
    worst_step_time: int = 0
    blocks: int = 0
    block_time: int = 0

    def add(self, answer: Answer, frames: int, stepped: int) -> None:
        self.steps += min(stepped, frames)
        self.step_time += answer.step_cycles
        self.worst_step_time = max(self.worst_step_time, answer.worst_step_cycles)
        if frames == self.block_frames and not stepped:
            self.blocks += 1
            self.block_time += answer.process_cycles


@dataclass(frozen=True)
class _Trial:
    name: str
    codes: Integers  # of one channel
    start: Start = field(default_factory=Start)
    in_place: bool = False
    turns: Sequence[Turn] = ()
    junk_mask: int = 0  # the bits of each word that are scrambled on the way


def check_board(design: Built, link: Link, progress: Progress) -> Tally:
    """Raise CheckError at the first wrong sample."""
    served = ServedFilter(design, link)
    link.repeats = 0  # those so far were for a board that was still starting
    full = served.buffers.input_frames
    trials = _signal_trials(design) + (_corner_trials(design) if served.offers_whole_api else [])
    tally = Tally(_functions(trials), served.offers_whole_api, served.counts_microseconds, full)
    sent, total = 0, sum(len(trial.codes) for trial in trials)
    for trial in trials:
        frames, outputs = signals.frames(design, trial.codes), []
        junk = np.random.default_rng(0).integers(2**32, size=frames.shape) & trial.junk_mask
        try:
            served.start(trial.start)
            stretches = np.split(frames ^ junk, [turn.at for turn in trial.turns])
            for turn, stretch in zip([None, *trial.turns], stretches, strict=True):
                if turn:
                    served.turn(turn.knob, turn.value)
                for block, stepped in _blocks(stretch, full):
                    answer = served.run(block, stepped, trial.in_place)
                    outputs.append(answer.frames)
                    tally.add(answer, len(block), stepped)
                    sent += len(block)
                    progress("Checking samples", sent / total)
        except SilenceError as error:
            raise CheckError(
                f"{trial.name}, on the board: it stopped answering. Its firmware has crashed, or it lost its power."
            ) from error
        output = np.concatenate(outputs)
        require_same(output, trial.start.expected(design, frames, trial.turns), f"{trial.name}, on the board")
        tally.matched += output.size
    tally.repeats = link.repeats
    return tally


def _blocks(frames: Integers, full: int) -> Iterator[tuple[Integers, int]]:
    """Blocks of many lengths, each with how many of its frames go through `step` before `process` takes the rest.

    An odd number stepped leaves `process` a buffer at 2 mod 4 in Q15.
    """
    splits = cycle([(full, 0), (full, full), (full, 1), (1, 0), (2, 0), (full, 7), (3, 0), (0, 0), (7, 0), (full, 0)])
    while len(frames):
        count, stepped = next(splits)
        block, frames = np.split(frames, [min(count, full)])
        yield block, stepped


def _frames_in(design: Built, wire_bytes: int) -> int:
    interface = Interface(design.spec)
    made = float(interface.rate) * interface.output_width * interface.output_dtype.itemsize
    return int(wire_bytes / (interface.input_width * interface.input_dtype.itemsize + made))


def _signal_trials(design: Built) -> list[_Trial]:
    """A medley that fills the filter three times over, then as many worst cases as there is time for."""
    length = max(3 * starts.filling(design), _frames_in(design, _MEDLEY_BYTES))
    trials = [_Trial("noise, steps, a tone and an impulse", signals.medley(design, length))]
    frames_left = _frames_in(design, _WORST_CASE_BYTES)
    for label, codes in reversed(starts.worst_cases(design).items()):
        if len(codes) <= frames_left:
            frames_left -= len(codes)
            trials.append(_Trial(f"the worst case of {label}", codes))
    if design.spec.input == "pdm":
        trials.append(_Trial("bit patterns", _bit_patterns(design)))
    if junk_mask := starts.ignored_bits(design):
        trials.append(_Trial("noise with junk above input_bits", _corner_noise(design), junk_mask=junk_mask))
    return trials


def _bit_patterns(design: Built) -> Integers:
    """Each is held only until it fills the filter."""
    held = starts.filling(design)
    return np.array([code for _, run in groupby(signals.bit_patterns(design)) for code in islice(run, held)])


def _corner_trials(design: Built) -> list[_Trial]:
    name, noise = design.spec.name, _corner_noise(design)
    trials = [_Trial(f"noise after {name}_prime", noise, starts.primed(design))]
    if tuned := starts.tuned(design):
        trials.append(_Trial(f"noise after {name}_tune", noise, tuned))
    if turns := starts.turns(design, len(noise), _TURNS):
        trials.append(_Trial("noise while its knobs are swept and jerked", noise, turns=turns))
    if starts.works_in_place(design):
        trials.append(_Trial("noise filtered in place", noise, in_place=True))
    return trials


def _corner_noise(design: Built) -> Integers:
    """Long enough that its start passes through every delay line."""
    return signals.noise(design, starts.filling(design) + max(1, _frames_in(design, _CORNER_BYTES)), seed=1)


def _functions(trials: list[_Trial]) -> list[str]:
    primes = ["prime"] if any(trial.start.primed_with is not None for trial in trials) else []
    tunes = ["tune"] if any(trial.start.tuned_to is not None for trial in trials) else []
    tunes += dict.fromkeys(turn.knob for trial in trials for turn in trial.turns)
    return ["init", *primes, *tunes, "step", "process"]
