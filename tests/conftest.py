import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_data():
    """The folder of public models, which is no part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BDCORE_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public models are absent: set BDCORE_DATA to their folder")
    return folder
