"""`roundlot demo` sends one order through a real venue, and shows what happens."""


def demo() -> None:
    """Start a venue, send one minimum-quantity order in both modes, and show what happens."""
    import uvloop
    from rich.console import Console

    from roundlot.tools.cli.demo.story import run

    Console().print(uvloop.run(run()))
