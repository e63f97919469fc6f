import os

import pytest
from takens import _plugins

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(_plugins, "_registry", {})
