import pytest

from roundlot.tools.bench.cluster import Cluster
from tests.support.nats import Servers


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("nats"), 1, "max_payload: 4096") as running:
        yield running


@pytest.fixture
async def servers(cluster, tmp_path):
    async with Servers(tmp_path, cluster.urls, tmp_path.name) as running:
        yield running
