"""What the questions about a whole fleet share: each unit is judged by the law of its own group."""

from collections.abc import Iterable, Iterator, Mapping

from bayesmaint.core.notices import Notice
from bayesmaint.models.fit import Fit
from bayesmaint.models.hazard_fit import HazardFit


def groups_of(fit: Fit) -> Mapping[str, Fit]:
    """Those that have laws of their own: by the model, or because they plainly differ."""
    if isinstance(fit, HazardFit) and fit.groups:
        return {name: fit.group(name) for name in fit.groups}
    return fit.apart if fit.apart and fit.apart.kind == "group" else {}


def judged_apart(notices: Iterable[Notice]) -> Iterator[Notice]:
    """A fit's warnings, for an answer that does not take unlike groups as one."""
    for notice in notices:
        if notice.code == "groups_differ":
            yield notice._replace(
                message="The groups plainly differ in their failures, so each unit is judged by its own group's "
                "records alone. To let the groups borrow from each other, give --pool partial."
            )
        elif notice.code != "groups_pooled":
            yield notice
