"""Progress bars on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator

_QUIET_SECONDS = 2.0


@contextlib.contextmanager
def progress_bar(total: int, label: str, show: bool | None) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each of `total` steps.

    With `show=None` the bar appears only in a terminal or a notebook, once the job proves long.
    """
    watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    if not (watched if show is None else show):
        yield lambda: None
        return
    from tqdm import tqdm

    delay = 0.0 if show else _QUIET_SECONDS
    with tqdm(total=total, desc=label, delay=delay, leave=bool(show), unit="step") as bar:
        yield bar.update
