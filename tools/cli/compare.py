"""`roundlot compare` runs a scenario on every rulebook, and shows where they differ."""

from roundlot.tools.cli import options
from roundlot.tools.cli.scenario import Example, File, Only


def compare(
    file: File = None, example: Example = None, only: Only = None, json: options.AsJson = False
) -> None:
    """Run a scenario on all eight rulebooks, and show where and why they differ."""
    from roundlot.tools.cli.scenario import running

    running.compare(running.load(file, example), only, json)
