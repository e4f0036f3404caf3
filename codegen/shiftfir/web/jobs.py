"""The jobs that search."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path

from shiftfir.compiler import pipeline
from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built
from shiftfir.compiler.search import shared_searches
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.bands import BAND_KEYS
from shiftfir.store import Obtained, designed, from_saved
from shiftfir.store.cache import improving, is_cached
from shiftfir.store.lock import SavedFile, file_name, same_spec
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.progress import Progress
from shiftfir.tools.explore.changes import GOALS, Change, every_change, goal, multiplies
from shiftfir.web import Json, Send, summary
from shiftfir.web.untrusted import design_of, spec_of
from shiftfir.web.workers import reporter

_MASK_KEYS = {*BAND_KEYS, "ripple_db", "attenuation_db"}  # which change what a plan must meet, and not what it may use


def design(send: Send, text: str, saved: str | None, last: str | None) -> None:
    """Each better design as it is found, word that the search is over, and then the rivals and the C.

    `saved` is the design to keep to if it was made from this spec. `last` is the one that the page has now.
    """
    spec = spec_of(text)
    try:
        for obtained, is_final in _designs(spec, saved, last, reporter(send)):
            send({"design": summary.summary(obtained) | {"is_final": is_final}})
            send({"steps": summary.steps(obtained.built)})
    except UnmetSpecError as error:
        send({"error": str(error), "is_unmet": True})
        return
    send({"is_final": True})
    if isinstance(obtained.built, Design):
        send({"rivals": summary.rivals(obtained.built)})
    send({"code": pipeline.sources(obtained.built), "is_done": True})


def trade_offs(send: Send, text: str) -> None:
    """The changes at once, and then the price of each. That takes a whole search, which a click finds in the cache."""
    spec = spec_of(text)
    changes = _changes(spec)
    send(
        {
            "changes": [asdict(change) | {"written": change.written} for change in changes],
            "signal": summary.signal(spec),
        }
    )
    with shared_searches():
        for index, change in enumerate(changes):
            try:
                send({"index": index, "price": summary.price(designed(spec.with_keys(change.keys)))})
            except (UnmetSpecError, InputError) as error:
                send({"index": index, "refusal": str(error)})


def tune(send: Send, saved: str | None, settings: Json | None) -> None:
    built = design_of(saved or "")
    send({"responses": summary.responses(built, summary.settings_of(built, settings))})


def _changes(spec: Spec) -> list[Change]:
    if not spec.graph:
        return every_change(spec)[1:]
    return list(filter(None, [*(goal(spec, name) for name in GOALS), multiplies(spec)]))  # those that need no mask


def _designs(spec: Spec, saved: str | None, last: str | None, progress: Progress) -> Iterator[tuple[Obtained, bool]]:
    """Each with whether it is known to be the last."""
    if saved and same_spec((kept := design_of(saved)).spec, spec):
        yield from_saved(SavedFile(Path(file_name(spec)), saved, kept)), True
    else:
        for built, is_final in _chains(spec, progress) if spec.graph else _filters(spec, last, progress):
            yield Obtained(spec, built, None, ""), is_final


def _filters(spec: Spec, last: str | None, progress: Progress) -> Iterator[tuple[Built, bool]]:
    """The last filter stands in if it still will do. The search's best always takes its place, as in every command."""
    is_only = is_cached(spec) or bool(spec.cascade)
    if shown := None if is_only or not last else _still_good(design_of(last), spec):
        yield shown, False
    for found in improving(spec, progress):
        if not shown or found.size.merit(spec.budget) < shown.size.merit(spec.budget):
            yield (shown := found), is_only
    if found is not shown:
        yield found, True


def _still_good(last: Built, spec: Spec) -> Design | None:
    if not isinstance(last, Design) or not spec.mask.is_of_bands or not last.spec.mask.is_of_bands:
        return None
    before, after = last.spec.to_mapping(), spec.to_mapping()
    if any(before.get(key) != after.get(key) for key in (before | after).keys() - _MASK_KEYS):
        return None
    return None if (moved := replace(last, spec=spec)).faults() else moved


def _chains(spec: Spec, progress: Progress) -> Iterator[tuple[Built, bool]]:
    """One from the first design of each part, and then one from the best."""
    searches = []

    def first(linear: Spec) -> Design:
        searches.append(not is_cached(linear))
        with closing(improving(linear, progress)) as designs:
            return next(designs)

    with suppress(UnmetSpecError):  # the best may keep to a limit that the first do not
        early = pipeline.designed(spec, first)
        if any(searches):
            yield early, False
    yield designed(spec, progress), True
