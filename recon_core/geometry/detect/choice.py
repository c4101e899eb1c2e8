"""Chooses the keys that a geometry leaves out, by weighing those that the headers suggest."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

from recon_core.errors import NeedsInputError
from recon_core.geometry import thresholds
from recon_core.geometry.detect.completion import Completed
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts import KeyChoice, suggestions
from recon_core.geometry.detect.remedies import apparent_duplicates, remedies, split_by
from recon_core.geometry.detect.weighing import Candidate, weigh
from recon_core.geometry.detect.words import as_stored
from recon_core.geometry.keys import Keys, is_derived, is_length, key_name, key_names
from recon_core.spec.geometry import GeometrySpec, Key

_COMPONENT_CODES = (11, 17)
"""The range of the trace identification codes of a multicomponent sensor."""


@dataclass(frozen=True)
class Chosen:
    choice: KeyChoice
    candidates: list[Candidate] = field(default_factory=list)
    """If others came close: the chosen one, then those."""
    completed: Completed | None = None
    """The choice under the geometry's frame and policies, if weighing has already made it."""
    has_twins: bool = False
    """Whether live traces share a node that no word tells apart."""


def choose_keys(keys: Keys, geometry: GeometrySpec) -> Chosen:
    facts = Evidence(keys, keys.live)
    if geometry.axes is not None:
        axes = [axis.key for axis in geometry.axes]
        if geometry.gather_by is None:
            return Chosen(_with_gathers(facts, axes))
        return Chosen(KeyChoice("given", "The keys were given.", axes, list(geometry.gather_by)))
    if geometry.gather_by is not None:
        return Chosen(_within_gathers(facts, list(geometry.gather_by)))
    return _Search(facts, geometry.model_copy(update={"reciprocity": None})).best()


class _Search:
    """Weighs what the recognisers suggest, and then the remedies for the faults of the best."""

    def __init__(self, facts: Evidence, geometry: GeometrySpec, gather_by: list[Key] | None = None) -> None:
        """`gather_by` is given; without it, a file's components are always gathers."""
        self._facts, self._geometry, self._given = facts, geometry, gather_by or []
        low, high = facts.keys.word_range("trace_id")
        components = _COMPONENT_CODES[0] <= low < high <= _COMPONENT_CODES[1] and gather_by is None
        self._components: list[Key] = ["trace_id"] if components else []
        self._mends = gather_by is None
        self._weighed: list[Candidate] = []
        self._first_kept = 0
        self._completed: Completed | None = None

    def best(self) -> Chosen:
        self._try_suggestions(self._components, 0.0)
        if self._mends and not self._settled():
            for words in apparent_duplicates(self._facts, self._components):
                self._try_suggestions([*self._components, *words], thresholds.REMEDY_DOUBT * len(words))
        mended: list[Candidate] = []
        while len(mended) < thresholds.MOST_MENDED:
            # Only a candidate that would be the best without its faults is worth mending.
            faulty = [
                each
                for each in self._weighed
                if each.faults and each.cost - each.faults < self._weighed[0].cost
                if not any(each is other for other in mended)
            ]
            if not faulty:
                break
            mended.append(min(faulty, key=lambda each: each.cost - each.faults))
            for choice in remedies(self._facts, mended[-1]):
                if self._mends or choice.gather_by == self._given:
                    self._try(choice)
        return self._result() if self._weighed else Chosen(self._file_order())

    def _settled(self) -> bool:
        return bool(self._weighed) and not self._weighed[0].faults

    def _try_suggestions(self, words: list[Key], doubt: float) -> None:
        within = [*self._given, *words]
        for choice in suggestions(self._facts.largest_gather(*within) if within else self._facts):
            choice = replace(choice, doubt=choice.doubt + doubt)
            if not self._mends:
                axes = [key for key in choice.keys if key not in within][-4:]
                choice = replace(choice, axes=axes or ["trace"], gather_by=within)
            elif set(words) & set(choice.keys):
                continue
            self._try(split_by(self._facts, choice, words) if words else choice)
            if self._settled() and self._facts.size > thresholds.MANY_TRACES:
                break

    def _try(self, choice: KeyChoice) -> None:
        stored = [
            [as_stored(self._facts.keys, key) for key in part] for part in (choice.axes, choice.gather_by)
        ]
        choice = replace(choice, axes=stored[0], gather_by=stored[1])
        known = any((each.choice.axes, each.choice.gather_by) == tuple(stored) for each in self._weighed)
        hopeless = self._weighed and choice.doubt > self._weighed[0].cost + thresholds.CLOSE
        if known or hopeless or len(choice.gather_by) > 4:
            return
        candidate, completed = weigh(self._facts.keys, self._geometry, choice)
        few = candidate.traces < thresholds.FEWEST_IN_GATHER
        if few and candidate.invented and all(map(is_length, choice.keys)):
            return  # any three positions lie on some lattice, so its holes are not known to be missing
        self._first_kept = self._first_kept if self._weighed else candidate.kept
        if candidate.kept < self._first_kept:
            candidate = replace(candidate, choice=replace(choice, doubt=choice.doubt + thresholds.LOSS_DOUBT))
        self._weighed = sorted([*self._weighed, candidate], key=lambda each: each.cost)
        if self._weighed[0] is candidate:
            self._completed = completed

    def _result(self) -> Chosen:
        best = self._weighed[0]
        close: dict[tuple[object, ...], Candidate] = {}
        for each in self._weighed:
            if each.cost <= best.cost + thresholds.CLOSE:
                close.setdefault(each.outcome, each)
        candidates = list(close.values())
        choice = replace(best.choice, warnings=[*best.choice.warnings, *_doubts(candidates)])
        return Chosen(
            choice, candidates if len(candidates) > 1 else [], self._completed, best.twins is not None
        )

    def _file_order(self) -> KeyChoice:
        facts = self._facts
        if (
            facts.size >= thresholds.FEWEST_IN_GATHER
            and facts.varies("inline", "crossline")
            and facts.occupancy("inline", "crossline") < thresholds.SPARSEST_GRID
        ):
            raise NeedsInputError(
                f"inline and crossline would give a grid of {facts.nodes('inline'):,} x "
                f"{facts.nodes('crossline'):,} nodes for {facts.size:,} live traces, and no other header "
                'words place them. Set `geometry.axes`; [{"key": "trace"}] takes the traces in file order.',
                "geometry.axes",
            )
        reason = "No header words order the traces, so they are taken in file order, as a last resort."
        warning = (
            f"{reason} Dead traces can be filled, but traces absent from the file cannot be seen. Set "
            "`geometry.axes` if the positions are in a word that was not tried."
        )
        gather_by = [*self._given, *self._components]
        return KeyChoice("file order", reason, ["trace"], gather_by, [warning] if facts.size > 1 else [])


def _doubts(candidates: list[Candidate]) -> Iterator[str]:
    best = candidates[0]
    for key, spacing in zip(best.choice.axes, best.spacings, strict=True):
        if spacing and spacing.misplaced:
            yield (
                f"At {len(spacing.jumps.gaps):,} place(s) the positions do not move on as {key_name(key)} "
                "does, and no other key does better. Check the headers there, or set `geometry.axes`."
            )
    if len(candidates) > 1 and candidates[1].cost <= best.cost + thresholds.TOO_CLOSE:
        other = candidates[1].choice
        yield (
            f"Another geometry fits about as well: {other.kind}, by {key_names(other.keys)}. "
            "`seisrecon inspect` and the dataset's page show both; set `geometry` to choose."
        )


def _within_gathers(facts: Evidence, gather_by: list[Key]) -> KeyChoice:
    """Axes for given gathers: the rest of the whole file's keys if they are among them, else one gather's."""
    whole = _whole_file(facts)
    if whole is None or not set(gather_by) < set(whole.keys):
        whole = _Search(facts, GeometrySpec(), gather_by).best().choice
    axes = [key for key in whole.keys if key not in gather_by][-4:] or ["trace"]
    if not gather_by:
        return replace(whole, axes=axes, gather_by=[])
    reason = f"The gathers were given. In the largest: {whole.reason}"
    return replace(whole, kind="gathers", reason=reason, axes=axes, gather_by=gather_by)


def _whole_file(facts: Evidence) -> KeyChoice | None:
    try:
        return _Search(facts, GeometrySpec()).best().choice
    except NeedsInputError:
        return None


def _with_gathers(facts: Evidence, axes: list[Key]) -> KeyChoice:
    """Given axes, split into gathers only if the traces would otherwise pile up on the same nodes."""
    given = KeyChoice("given", "The axes were given.", axes)
    if len(axes) == 4 or "trace" in axes:
        return given
    apart = facts.distinctness(*axes) >= thresholds.DISTINCT
    if (apart and len(axes) > 1) or (whole := _whole_file(facts)) is None or (apart and not whole.gather_by):
        return given
    candidates = whole.gather_by if len(axes) > 2 else [*whole.keys, "field_record", "cdp"]
    others = [
        key
        for key in dict.fromkeys(candidates)
        if key not in axes and (key in whole.gather_by or not is_derived(key))
    ]
    for gather_by in (*combinations(others, 1), *combinations(others, 2)):
        belongs = set(gather_by) <= set(whole.keys) or whole.kind not in ("2-D line", "3-D cube")
        if (
            belongs
            and facts.varies(*gather_by)
            and facts.size >= 2 * facts.count(*gather_by)
            and facts.distinctness(*gather_by, *axes) >= thresholds.DISTINCT
        ):
            names = key_names(list(gather_by), " and ")
            reason = f"The axes were given. {names} splits the file into gathers in which they are distinct."
            return replace(given, reason=reason, gather_by=list(gather_by))
    return given
