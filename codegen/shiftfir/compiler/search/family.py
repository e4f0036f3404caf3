"""What a family of filter structures is asked, and what it answers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.scheme import Scheme
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.support import limits
from shiftfir.support.progress import Progress

LONGEST_PLAIN = 0.8 * limits.MAX_ORDER  # taps of a plain FIR, past which no FIR is likely to keep to the order's limit


class Offer(NamedTuple):
    tree: Stage
    size: Size  # estimated, for the whole filter


@dataclass(frozen=True)
class Request:
    spec: Spec
    share: float  # of each tolerance that may be used: 1, or less on a second try after every tree missed
    effort: float  # 1 is the usual amount of work
    to_beat: float  # the merit of the best design so far, or infinity
    max_delay: int  # the spec's, or else the default
    progress: Progress

    @property
    def scheme(self) -> Scheme:
        """A second try takes no chances with stopbands of several depths."""
        return Scheme.of(self.spec, self.max_delay, stepped=self.share == 1).scaled(self.share)


@dataclass(frozen=True)
class Family:
    """`offers` gives whole trees, the most promising first. The first few are sketched, and the best built.

    `freedoms` are those of `multiplies`, `spurs_db` and `noise_lsb` that widen this family's choice. It is asked with
    and without each of them, and never sees the others. It may raise UnmetSpecError to say why it has no tree.
    """

    name: str
    suits: Callable[[Spec], bool]
    offers: Callable[[Request], Iterable[Stage]]
    freedoms: tuple[str, ...] = ()
    finalists: int = 6  # offers that are sketched, besides the first of each other shape
    heeds_delay: bool = True  # otherwise the default limit, which takes a Remez design to find, is not worked out
