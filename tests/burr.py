"""A law of three parameters, as a user would write it."""

from dataclasses import dataclass

import numpy as np

import bayesmaint as bm


@dataclass
class Burr(bm.Law):
    """Burr's twelfth distribution: a Weibull whose parts have gamma frailty."""

    shape: float
    tail: float
    scale: float

    def log_cumulative(self, age):
        return np.log(self.tail * np.logaddexp(0, self.shape * np.log(age / self.scale)))


BurrModel = bm.model_of(Burr, {"shape": bm.between(1, 6), "tail": bm.between(0.4, 6)})
