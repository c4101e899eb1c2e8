"""Raw trace headers for the output: recorded ones as they were, reconstructed ones made to fit."""

from functools import cached_property

import numpy as np

from recon_core.geometry.keys import POINTS, Keys, is_derived, is_numbered
from recon_core.geometry.node_words import NodeWords, Words
from recon_core.geometry.survey import Survey
from recon_core.geometry.trends import Query
from recon_core.output.numbering import Renumbering
from recon_core.output.other_words import OtherWords, Values
from recon_core.output.quantities import RECORD_WORDS
from recon_core.segy.headers import (
    DEAD_IDS,
    LIVE_ID,
    STANDARD_WORDS,
    UNASSIGNED_WORDS,
    WEIGHTING,
    WordKey,
    get_word,
    remove_scalar,
    set_word,
    word_of,
)
from recon_core.spec.geometry import Key
from recon_core.spec.words import Word
from recon_core.typing import Array

_SEQUENCE_WORDS = ("line_sequence", "file_sequence")
_SCALARS = ("coordinate_scalar", "elevation_scalar", "shot_point_scalar", "time_scalar")


class HeaderMaker:
    """Headers are (traces, 240) bytes, in the input's byte order. `flag_words` are left to the caller."""

    def __init__(
        self, survey: Survey, keys: Keys, renumberings: list[Renumbering], flag_words: list[Word]
    ) -> None:
        self._survey, self._keys, self._file = survey, keys, keys.file
        self._renumberings, self._flag_words = renumberings, flag_words
        self._order = keys.file.layout.byte_order
        self._grid_keys = survey.keys

    def recorded(self, rows: Array) -> Array:
        headers = self._file.read_headers(rows)
        for renumbering in self._renumberings:
            for key in renumbering.keys:
                numbers = self._keys.word(key, rows)
                renumbered = np.where(self._file.auxiliary[rows], numbers, renumbering.apply(numbers))
                set_word(headers, key, renumbered, self._order)
        return headers

    def reconstructed(self, nodes: Array, own: Array, given: Words | None = None) -> tuple[Array, Array]:
        """The headers of traces that the solve put on these nodes, and the input row that each starts from.

        A new trace starts from a neighbour's header. A dead or a moved one, whose row is in `own`, keeps
        its header, and only what is blank in it, or wrong for the node, changes. `given` words are final.
        """
        query = self._positions.query(nodes)
        positions = self._positions.positions_of(query)
        words = self._others.values(query, positions)
        words.update((positions | (given or {})).items())
        sources = self._positions.donors.rows[query.nearest]
        headers = self._patched(sources, {**self._sequences(query), **words})
        codes = get_word(headers, "trace_id", self._order)
        set_word(headers, "trace_id", np.where(codes == 0, LIVE_ID, codes), self._order)
        if (present := own >= 0).any():
            headers[present] = self._mended(own[present], nodes[present], list(words), headers[present])
        return headers, np.where(present, own, sources)

    @cached_property
    def _positions(self) -> NodeWords:
        return NodeWords(self._survey, self._keys)

    @cached_property
    def _others(self) -> OtherWords:
        return OtherWords(self._positions, [*map(word_of, self._positions.placing_words), *self._flag_words])

    def _patched(self, rows: Array, words: Values) -> Array:
        """The rows' headers with the words stored in them, under each row's own scalars."""
        headers = self._file.read_headers(rows)
        words = dict(words)
        for renumbering in self._renumberings:
            words |= dict.fromkeys(renumbering.keys, renumbering.apply(words[renumbering.keys[0]]))
        for point in POINTS:
            x, y = f"{point}_x", f"{point}_y"
            if x in words and y in words:
                stored = self._file.in_stored_units(point, words[x] + 1j * words[y], rows)
                words[x], words[y] = stored.real, stored.imag
        for key in sorted(words, key=self._grid_keys.__contains__):  # the grid's keys have the last word
            word, values = self._file.word(key), words[key]
            if isinstance(key, str) and word.scalar:
                values = remove_scalar(values, self._file.scalars(key, rows))
            if word.type != "float32":
                values = _rounded(values)
                if key not in self._grid_keys:  # a word full of junk can extrapolate to anything
                    values = np.clip(values, np.iinfo(word.type).min, np.iinfo(word.type).max)
            set_word(headers, word, values, self._order)
        return headers

    def _mended(self, rows: Array, nodes: Array, made_words: list[WordKey], made: Array) -> Array:
        headers, dead = self.recorded(rows), ~self._keys.live[rows]
        blank = dead.copy()
        blank[dead] = self._lacks_position(headers[dead], made[dead])
        shifts = self._survey.node_shifts
        displaced = blank if shifts is None else blank | shifts[nodes].any(axis=1)
        for key in (*made_words, *_SCALARS):
            if key in self._grid_keys or key not in RECORD_WORDS:
                _copy(headers, made, key, displaced)
        _copy(headers, made, WEIGHTING, dead & self._file.weighted)
        if blank.any():
            for word in (*STANDARD_WORDS, *UNASSIGNED_WORDS):
                _copy(headers, made, word, blank & ~headers[:, word.span].any(axis=1))
        codes = get_word(headers, "trace_id", self._order)
        neighbours = get_word(made, "trace_id", self._order)
        revived = np.where(np.isin(codes, (0, *DEAD_IDS)), np.maximum(neighbours, LIVE_ID), codes)
        set_word(headers, "trace_id", np.where(dead, revived, codes), self._order)
        return headers

    def _lacks_position(self, headers: Array, made: Array) -> Array:
        """Whether a key of the grid, a pair of coordinates or every number is zero where it should not be."""
        groups: list[list[Key]] = [[key] for key in self._grid_keys if not is_derived(key)]
        groups += [[f"{point}_x", f"{point}_y"] for point in POINTS if self._keys.has_point(point)]
        groups.append([*_SEQUENCE_WORDS, "field_record", "channel", "cdp"])
        lacks = np.zeros(len(headers), bool)
        for keys in groups:
            own, expected = (
                np.max([np.abs(get_word(each, key, self._order)) for key in keys], axis=0)
                for each in (headers, made)
            )
            lacks |= (own == 0) & (expected > (0 if is_numbered(keys[0]) else 1))
        return lacks

    def _sequences(self, query: Query) -> Values:
        """The numbers that the input skips at these nodes, if it does; else ones beyond its highest."""
        words: Values = {}
        donors_before = np.searchsorted(self._positions.donors.nodes, query.nodes.astype(np.int32))
        onward = 1 + query.nodes.astype(np.int64) - donors_before
        for key in _SEQUENCE_WORDS:
            if key in self._grid_keys or not self._keys.is_set(key):
                continue
            words[key] = (self._highest[key] + onward) % 2**31
            trend = self._positions.trend(key)
            if trend.affine and np.allclose(trend.slopes, np.rint(trend.slopes), rtol=0, atol=1e-6):
                skipped = trend.at(query)
                words[key] = np.where(skipped > 0.5, skipped, words[key])
        return words

    @cached_property
    def _highest(self) -> dict[str, int]:
        return {key: int(self._keys.word(key).max()) for key in _SEQUENCE_WORDS}


def _rounded(values: Array) -> Array:
    """Halves go up. Rounding them to even would give every second CDP all the traces between two."""
    return np.floor(values + 0.5 + 1e-6)


def _copy(headers: Array, made: Array, key: WordKey, chosen: Array) -> None:
    span = word_of(key).span
    headers[chosen, span] = made[chosen, span]
