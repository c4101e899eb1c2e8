"""The header words that say what each output trace is: choosing them, filling them, describing them."""

import numpy as np

from recon_core.segy import History, SegyFile
from recon_core.segy.headers import UNASSIGNED_WORDS, set_word, word_of
from recon_core.segy.lineage import HISTORY_NAMES, FlagWords
from recon_core.spec.geometry import Key
from recon_core.spec.words import ByteOrder, Word
from recon_core.typing import Array, Json

_REVISION_2_FROM = 225
"""From this byte on revision 2 describes the source and names the header, which its readers check."""


def choose_flag_words(
    file: SegyFile, keys: list[Key], revision: int, uncertainty: bool, target: SegyFile | None
) -> FlagWords:
    """The words that an earlier job used; else the unassigned ones, or the last free ones.

    With a `target`, the output has that file's headers, so the words are chosen among its own.
    """
    earlier = (target or file).provenance.words
    taken = [*earlier.words, *(word_of(key) for key in keys if not isinstance(key, str))]
    free = [word for word in (target or file).free_words() if not any(map(word.overlaps, taken))]
    if revision >= 2:
        free.sort(key=lambda word: word.span.stop >= _REVISION_2_FROM)
    else:
        free.sort(key=lambda word: word.byte if word in UNASSIGNED_WORDS else np.inf)

    def take(size: int | None = None) -> Word | None:
        word = next((word for word in free if size in (None, word.size)), None)
        if word:
            free.remove(word)
        return word

    flag = earlier.flag or take()
    spare = earlier.uncertainty or take(4)  # held back even if unused, for the next job in a chain
    error = Word(spare.byte, "float32") if spare and (uncertainty or earlier.uncertainty) else None
    return FlagWords(flag, error, earlier.history or take() or (None if error else spare))


def set_flags(headers: Array, words: FlagWords, history: Array, byte_order: ByteOrder) -> None:
    if words.flag:
        set_word(headers, words.flag, (history & History.ESTIMATED > 0).astype(np.uint8), byte_order)
    if words.history:
        set_word(headers, words.history, history, byte_order)


def describe_flags(words: FlagWords) -> Json:
    def placed(word: Word | None, **meaning: object) -> Json | None:
        return {"byte": word.byte, "type": word.type, "bytes": word.place, **meaning} if word else None

    return {
        "flag": placed(words.flag, values={"0": "recorded, or left as it was", "1": "reconstructed"}),
        "uncertainty": placed(words.uncertainty, unit="the samples' own"),
        "history": placed(
            words.history, sum_of={str(bit.value): name for bit, name in HISTORY_NAMES.items()}
        ),
    }


def flag_warnings(words: FlagWords, revision: int, uncertainty: bool) -> list[str]:
    warnings = []
    if words.flag is None:
        warnings.append("The input uses every header word, so reconstructed traces carry no flag.")
    elif words.history is None:
        warnings.append("The input leaves only the flag's word free, so no header says how a trace was made.")
    if uncertainty and words.uncertainty is None:
        warnings.append("The input leaves no 4-byte header word free for the uncertainty; the report has it.")
    if revision >= 2 and (late := [word.place for word in words.words if word.span.stop >= _REVISION_2_FROM]):
        warnings.append(
            f"Flags stand in header bytes {' and '.join(late)}, to which revision 2 gives another meaning: "
            "no other word was free. A strict reader may misread them."
        )
    return warnings
