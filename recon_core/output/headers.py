"""Raw trace headers for the output: recorded ones as they were, reconstructed ones made to fit."""

from functools import cached_property

import numpy as np

from recon_core.geometry.keys import DEPTHS, POINTS, Keys, is_derived, is_numbered
from recon_core.geometry.node_words import POSITION_WORDS, NodeWords, Words
from recon_core.geometry.survey import Survey
from recon_core.geometry.trends import Query
from recon_core.output.numbering import Renumbering
from recon_core.segy.headers import DEAD_IDS, LIVE_ID, WordKey, get_word, remove_scalar, set_word, word_of
from recon_core.spec.geometry import Key
from recon_core.spec.words import WORDS
from recon_core.typing import Array

_SEQUENCE_WORDS = ("line_sequence", "file_sequence")


class HeaderMaker:
    """Headers are (traces, 240) bytes, in the input's byte order."""

    def __init__(self, survey: Survey, keys: Keys, renumberings: list[Renumbering]) -> None:
        self._survey, self._keys, self._file, self._renumberings = survey, keys, keys.file, renumberings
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

    def reconstructed(self, nodes: Array) -> tuple[Array, Array]:
        """The headers of traces that the solve put on these nodes, and the input row that each starts from.

        A new trace starts from a neighbour's header. A dead or a moved one keeps its own, and only what
        is blank in it, or wrong for the node, changes.
        """
        query = self._words.query(nodes)
        words = self._words.words(query)
        sources = self._words.donors.rows[query.nearest]
        headers = self._patched(sources, words | self._sequences(query))
        codes = get_word(headers, "trace_id", self._order)
        set_word(headers, "trace_id", np.where(codes == 0, LIVE_ID, codes), self._order)
        own = np.asarray(self._survey.node_rows[nodes])
        if (present := own >= 0).any():
            theirs = {key: values[present] for key, values in words.items()}
            headers[present] = self._mended(own[present], nodes[present], theirs, headers[present])
        return headers, np.where(present, own, sources)

    @cached_property
    def _words(self) -> NodeWords:
        return NodeWords(self._survey, self._keys)

    def _patched(self, rows: Array, words: Words) -> Array:
        """The rows' headers with the words stored in them, under each row's own scalars."""
        headers = self._file.read_headers(rows)
        words = dict(words)
        for renumbering in self._renumberings:
            words |= dict.fromkeys(renumbering.keys, renumbering.apply(words[renumbering.keys[0]]))
        for point in POINTS:
            if f"{point}_x" in words and f"{point}_y" in words:
                stored = self._file.in_stored_units(
                    point, words[f"{point}_x"] + 1j * words[f"{point}_y"], rows
                )
                words[f"{point}_x"], words[f"{point}_y"] = stored.real, stored.imag
        for key in sorted(words, key=self._grid_keys.__contains__):  # the grid's keys have the last word
            values = words[key]
            if isinstance(key, str) and WORDS[key].scalar:
                values = remove_scalar(values, self._file.scalars(key, rows))
            if key not in self._grid_keys:  # a word full of junk can extrapolate to anything
                values = np.clip(values, -(2**31), 2**31 - 1)
            set_word(headers, key, values, self._order)
        return headers

    def _mended(self, rows: Array, nodes: Array, words: Words, made: Array) -> Array:
        headers = self.recorded(rows)
        blank = ~self._keys.live[rows] & self._lacks_position(headers, made)
        shifts = self._survey.node_shifts
        displaced = blank if shifts is None else blank | shifts[nodes].any(axis=1)
        placing = [key for key in words if key in POSITION_WORDS or key in self._grid_keys]
        for key in (*placing, "coordinate_scalar"):
            _copy(headers, made, key, displaced)
        if blank.any():
            for key in (*DEPTHS, "elevation_scalar"):
                _copy(headers, made, key, blank)
            for word in WORDS.values():
                _copy(headers, made, word, blank & ~headers[:, word.span].any(axis=1))
        codes = get_word(headers, "trace_id", self._order)
        neighbours = get_word(made, "trace_id", self._order)
        revived = np.where(np.isin(codes, (0, *DEAD_IDS)), np.maximum(neighbours, LIVE_ID), codes)
        set_word(headers, "trace_id", np.where(self._keys.live[rows], codes, revived), self._order)
        return headers

    def _lacks_position(self, headers: Array, made: Array) -> Array:
        """Whether a key of the grid, a pair of coordinates or every number is zero where it should not be."""
        groups: list[list[Key]] = [[key] for key in self._grid_keys if not is_derived(key)]
        groups += [[f"{point}_x", f"{point}_y"] for point in POINTS if self._keys.has_point(point)]
        lacks = np.zeros(len(headers), bool)
        groups.append(["line_sequence", "file_sequence", "field_record", "channel", "cdp"])
        for keys in groups:
            own, due = (
                [np.abs(get_word(each, key, self._order)) for key in keys] for each in (headers, made)
            )
            lacks |= (np.max(own, axis=0) == 0) & (np.max(due, axis=0) > (0 if is_numbered(keys[0]) else 1))
        return lacks

    def _sequences(self, query: Query) -> Words:
        """The numbers that the input skips at these nodes, if it does; else ones beyond its highest."""
        words: Words = {}
        onward = 1 + query.nodes - np.searchsorted(self._words.donors.nodes, query.nodes.astype(np.int32))
        for key in _SEQUENCE_WORDS:
            if key in self._grid_keys or not self._keys.is_set(key):
                continue
            trend = self._words.trend(key)
            if trend.affine and np.allclose(trend.slopes, np.rint(trend.slopes), rtol=0, atol=1e-6):
                words[key] = trend.at(query)
                words[key] = np.where(words[key] > 0.5, words[key], (self._highest[key] + onward) % 2**31)
            else:
                words[key] = (self._highest[key] + onward) % 2**31
        return words

    @cached_property
    def _highest(self) -> dict[str, int]:
        return {key: int(self._keys.word(key).max()) for key in _SEQUENCE_WORDS}


def _copy(headers: Array, made: Array, key: WordKey, chosen: Array) -> None:
    span = word_of(key).span
    headers[chosen, span] = made[chosen, span]
