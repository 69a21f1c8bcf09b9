"""Runs one target under atheris. Arguments after its name are libFuzzer's."""

import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["roundlot"]):
    from tests.fuzz.targets import targets


def main():
    known = targets()
    if len(sys.argv) < 2 or sys.argv[1] not in known:
        sys.exit(f"usage: python -m tests.fuzz TARGET [FLAGS]\ntargets: {' '.join(known)}")
    (target, examples), arguments = known[sys.argv[1]], sys.argv[2:]
    if all(argument.startswith("-") for argument in arguments):
        corpus = Path(tempfile.mkdtemp(prefix=f"roundlot-fuzz-{sys.argv[1]}-"))
        for number, example in enumerate(examples):
            (corpus / f"example-{number}").write_bytes(example)
        arguments.append(str(corpus))
    logging.disable()
    atheris.Setup([sys.argv[0], "-timeout=10", *arguments], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
