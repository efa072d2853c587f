"""What the questions about a whole fleet share: each unit is judged by the law of its own group."""

from collections.abc import Iterable, Iterator

from bayesmaint.core.results.notices import Notice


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
