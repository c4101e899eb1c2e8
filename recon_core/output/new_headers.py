"""The header maker as `writing` still calls it."""

import numpy as np

from recon_core.geometry.keys import Keys
from recon_core.geometry.survey import Survey
from recon_core.output import headers
from recon_core.output.flags import Marks
from recon_core.output.numbering import renumberings
from recon_core.segy.headers import set_word
from recon_core.typing import Array


class HeaderMaker:
    def __init__(self, survey: Survey, keys: Keys, marks: Marks) -> None:
        self._maker = headers.HeaderMaker(survey, keys, renumberings(survey, keys), [])
        self._survey, self._marks, self._order = survey, marks, keys.file.layout.byte_order
        self.recorded = self._maker.recorded

    def reconstructed(self, nodes: Array, uncertainty: Array | None) -> tuple[Array, Array]:
        made, sources = self._maker.reconstructed(nodes, np.asarray(self._survey.node_rows[nodes]))
        if self._marks.flag:
            set_word(made, self._marks.flag, 1, self._order)
        if self._marks.uncertainty and uncertainty is not None:
            set_word(made, self._marks.uncertainty, uncertainty, self._order)
        return made, sources
