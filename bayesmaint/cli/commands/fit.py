"""The fit command."""

from bayesmaint.cli.options import File, Modelling, Output, Sampling
from bayesmaint.cli.reading import Reading


def fit(file: File, reading: Reading, modelling: Modelling, sampling: Sampling, output: Output) -> None:
    """Fit a model to records. The table's columns choose it."""
    from bayesmaint.cli.steps import deliver, fit_file

    deliver(fit_file(file, reading, modelling, sampling), output, [file])
