"""How often the recommendation is "never" where that is the truth. Run as `python -m benchmarks.never`."""

import numpy as np
import pandas as pd
from scipy import stats

from bayesmaint.core.numerics.arrays import named_generator
from benchmarks import intervals
from benchmarks.harness import SEED, main
from benchmarks.regret import advised, plug_in, regret

CELLS = {name: cell for name, cell in intervals.CELLS.items() if cell.shape < 1 and not cell.design.repairable}


def study(name: str, samples: int) -> pd.DataFrame:
    cell = CELLS[name]
    truth = cell.truth(samples)
    data = cell.design.simulate(truth, named_generator(SEED, name))
    life = stats.weibull_min(cell.shape, scale=np.exp(truth.log_scale[0]))
    ages = {
        "bayes": np.array([advised(data[row], row) for row in range(samples)]),
        "plug-in": np.array([plug_in(data[row]) for row in range(samples)]),
    }
    return pd.DataFrame(
        {"method": method, "never": np.isinf(own).mean(), "mean_regret": regret(life, own).mean()}
        for method, own in ages.items()
    )


if __name__ == "__main__":
    main(study, CELLS, 200, __doc__)
