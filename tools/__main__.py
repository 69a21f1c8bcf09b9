"""`python -m roundlot.tools` is the `roundlot` command."""

from roundlot.tools.cli import main

if __name__ == "__main__":
    main()
