"""Prevalence by degree. It is kept as arrays, so that pandas is loaded only when it is read."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


class ByDegree(NamedTuple):
    degrees: Floats
    prevalence: Floats  # its last axis is the degree

    def series(self) -> "pd.Series":
        import pandas as pd

        return pd.Series(self.prevalence, index=self._labels(), name="prevalence")

    def frame(self, times: Floats) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.prevalence, pd.Index(times, name="t"), self._labels())

    def _labels(self) -> "pd.Index":
        import pandas as pd

        are_whole = not np.any(self.degrees % 1)
        return pd.Index(self.degrees.astype(np.int64) if are_whole else self.degrees, name="degree")
