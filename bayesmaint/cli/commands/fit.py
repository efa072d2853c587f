"""The fit command."""

from bayesmaint.cli.options import Checks, Modelling, OptionalFile, Output, Sampling
from bayesmaint.cli.reading import Reading


def fit(
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    checks: Checks,
    output: Output,
    file: OptionalFile = None,
) -> None:
    """Fit a model to records. The table's columns choose it."""
    from bayesmaint.cli.steps import ask

    ask(None, file, reading, modelling, sampling, checks, output)
