"""The run command."""

from pathlib import Path
from typing import Annotated

import typer

from bayesmaint.cli.options import Output, Sampling, given


def run(
    study: Annotated[Path, typer.Argument(help="A TOML study file.", metavar="STUDY", show_default=False)],
    sampling: Sampling,
    output: Output,
) -> None:
    """Run a study: data, priors, costs and a question in one file."""
    from bayesmaint.cli.steps import deliver
    from bayesmaint.study.run import Run
    from bayesmaint.study.schema import read_study

    content = read_study(study)
    job = Run(study, content, sampling.plug_in, given(sampling, "plug_in"))
    deliver(job.result(output.level), output, [study, *job.inputs], content.level, content.title, content.notes)
