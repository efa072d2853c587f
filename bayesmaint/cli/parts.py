"""What --by does."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from bayesmaint.cli.options import Checks, Modelling, given
from bayesmaint.core.errors import InputError
from bayesmaint.core.result import Result
from bayesmaint.study.fitting import Recipe
from bayesmaint.study.parts import Job
from bayesmaint.study.workers import cores, pool

PARTS_A_WORKER = 40  # for fewer, starting a process takes longer than it saves


def each_part(
    decide: Any,
    file: Path | None,
    how: Recipe,
    reading: dict[str, Any],
    modelling: Modelling,
    checks: Checks,
    level: float,
) -> Result:
    """`decide` is a decision with its keywords, as a `partial`, or None. `file` is None unless it holds records."""
    if checks.by is None:
        raise InputError("--workers and --scheduler share out the parts of --by. Give that too, or leave them out.")
    if file is None or modelling.published:
        raise InputError("--by: it needs a table of records, with a column that names the parts. Give that as FILE.")
    for name, value in given(checks, "by", "workers", "scheduler").items():
        if value is not False:
            raise InputError(f"--{name.replace('_', '-')}: it is not offered with --by. Ask it of one part's records.")
    job = Job.of(how, decide and decide.func, decide.keywords if decide else {}, level)
    with ExitStack() as stack:

        def executor_for(parts: int) -> Any:
            unstated = checks.workers is None and checks.scheduler is None
            workers = min(cores(), parts // PARTS_A_WORKER + 1) if unstated else checks.workers
            return stack.enter_context(pool(workers, checks.scheduler))

        return job.run(file, checks.by, how.reading(reading), executor_for)
