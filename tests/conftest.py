import os
import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so.

    A child process inherits an ignored signal, but gets the default for one that has a handler.
    """
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


@pytest.fixture(scope="session")
def public_data():
    """The folder of public models, which is no part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BDCORE_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public models are absent: set BDCORE_DATA to their folder")
    return folder
