"""The constants of the expected SNR. `python -m benchmarks.trust --fit` finds them on half of the records."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Calibration:
    offset_db: float = 0.03
    """Added to the method's variance, whatever the blind test finds."""
    surprise_weight: float = 0.72
    """How far the usual ratio of error to variance on hidden traces carries over to the real holes."""
    outlier_weight: float = 0.58
    """The same for the error that a few badly missed traces add to it."""
    shortfall_weight: float = 0.84
    """The share that counts as error of the amplitude by which new traces fall short of their neighbours."""
    like_margin_db: float = 1.5
    """Half the interval where the blind test copies the holes: random ones, and gaps."""
    unlike_margin_db: float = 2.11
    """Where it cannot: regular holes, edges and moved traces."""
    wild_margin: float = 0.7
    """The margin for each dB that outliers and the shortfall took off."""


CALIBRATION = Calibration()
