import importlib

import pytest


@pytest.fixture(scope="session")
def motorway(tmp_path_factory):
    return importlib.import_module("sumo_networks").network(tmp_path_factory.mktemp("motorway"))
