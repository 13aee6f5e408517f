"""Something that the desk points out or offers. It stays on the status line, and blocks nothing."""

from collections.abc import Callable

from patchdesk.desk.studio import Job
from patchdesk.frozen import frozen
from patchdesk.model.kind import Kind


@frozen
class Notice:
    topic: str
    """A newer notice takes the place of one on the same topic."""
    text: str
    accept: Callable[[], Job] | None = None
    decline: Callable[[], Job] | None = None
    yes: str = "yes"
    no: str = "dismiss"


def edits_topic(kind: Kind) -> str:
    """For the question about edits that an instrument may have missed. It ends with the patch it is about."""
    return f"{kind.id} edits"
