import functools
import shutil

import matplotlib
import pytest
from pages import Reader

matplotlib.use("Agg")

NEEDS = {"docs/mpi.md": "mpirun", "docs/installing.md": "dpkg-shlibdeps"}
SET_THE_PATH_THEMSELVES = ("README.md", "docs/installing.md")


@pytest.fixture(scope="session")
def follow(tmp_path_factory):
    """Gives the reader who has followed a page. Each page is run once."""

    @functools.cache
    def run(page):
        if page in NEEDS and not shutil.which(NEEDS[page]):
            pytest.skip(f"{NEEDS[page]} is not installed")
        top = tmp_path_factory.mktemp("top")
        return Reader(top, has_path=page not in SET_THE_PATH_THEMSELVES).follow(page)

    return run
