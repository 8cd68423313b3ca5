"""Tell without labels in which forms the samples are worth a look."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sscbench import Form
from sscbench.arrays import FloatArray, Matrix
from sscbench.numerics import column_spreads, completed, has_missing, unit_view

# Columns are in unlike units if their root mean square spread is this many times the median one.
_UNEVEN = 2
# The height of the positions, over their root mean square length. A greater one would distort
# distances less, but crowd the samples into a narrow cone.
_HEIGHT = 1.5
# Samples are low-dimensional if fewer axes than this hold that share of their variance.
_FEW_AXES, _MOST_VARIANCE = 20, 0.95
# That is judged by about this many of them.
_N_PROBES = 200


@dataclass(frozen=True, eq=False)
class Formed:
    """The `given` samples in one form."""

    name: str
    form: Form
    given: Matrix

    @cached_property
    def with_gaps(self) -> Matrix:
        """Unit rows, with NaN for their missing entries."""
        return unit_view(self.form.apply(self.given))

    @cached_property
    def X(self) -> Matrix:
        """Unit rows, with their missing entries estimated."""
        return completed(self.with_gaps) if has_missing(self.with_gaps) else self.with_gaps


class SensibleForms:
    """The samples' `directions`, and unless they are sparse, their `positions`.

    If a few columns dwarf the others, that may be an accident of their units, or the very signal.
    The positions are then taken on standardised columns, the `standardised` directions join them,
    and the plain directions stay.
    """

    def __init__(self, X: Matrix) -> None:
        self.directions = Formed("directions", Form(), X)
        self.positions: Formed | None = None
        self.standardised: Formed | None = None
        if not isinstance(X, np.ndarray):
            return
        mean, spreads = column_spreads(X)
        if not len(varying := spreads[spreads > 0]):
            return
        relative, scale = varying / varying.max(), None
        length = float(varying.max() * np.linalg.norm(relative))
        if np.sqrt(np.mean(relative**2)) > _UNEVEN * np.quantile(relative, 0.5, method="lower"):
            scale, length = np.where(spreads > 0, spreads, np.abs(mean) + 1), len(varying) ** 0.5
            self.standardised = Formed("standardised directions", Form(mean, scale), X)
        name = "positions" if scale is None else "standardised positions"
        self.positions = Formed(name, Form(mean, scale, _HEIGHT * length), X)

    @cached_property
    def is_low_dimensional(self) -> bool:
        """Whether the directions vary along only a few axes, whatever the number of features."""
        probes: FloatArray = self.directions.X[:: -(-len(self.directions.X) // _N_PROBES)]
        probes = probes - probes.mean(axis=0)
        variances = np.linalg.eigvalsh(probes @ probes.T)[::-1]
        # Very few samples span few axes whatever they are.
        few = min(_FEW_AXES, len(probes) // 3)
        return bool(variances[:few].sum() >= _MOST_VARIANCE * variances.sum())
