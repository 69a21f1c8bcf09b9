import pytest


@pytest.fixture
def alice(rig):
    return rig.login("alice")


@pytest.fixture
def bob(rig):
    return rig.login("bob")


@pytest.fixture
def carol(rig):
    return rig.login("carol")
