from tests.tools.feed.network import venue  # noqa: F401
