"""Where long runs send their progress. The command line listens; by default nobody does."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar

Listener = Callable[[str, Mapping[str, object]], None]

# A budget takes the listener when it is made, so that worker threads reach it too.
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
