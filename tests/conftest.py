import os
import signal
from pathlib import Path

import public
import pytest


@pytest.fixture(autouse=True)
def ctrl_c_works():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so.

    A child process inherits an ignored signal, but gets the default for one that has a handler.
    It is set for each test, because importing Sage installs a handler of its own.
    """
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


@pytest.fixture(scope="session")
def public_data():
    """The folder of public files, which is no part of the project."""
    if not os.path.isdir(folder := os.environ.get("BDCORE_DATA", "")):
        pytest.skip("the public files are absent: set BDCORE_DATA to their folder")
    return Path(folder)


@pytest.fixture(scope="session")
def public_file():
    """A function that gives the file of a name in bench/public.tsv, or skips the test."""

    def find(name):
        try:
            return public.listed()[name].file()
        except public.Absent as error:
            pytest.skip(str(error))

    return find
