"""Fuzz targets. Each takes any bytes, and raises only if it finds a bug.

The ordinary tests drive them with hypothesis. For coverage-guided runs, use an uncompiled install:

    pip install atheris
    python -m tests.fuzz journal -max_total_time=60
    python -m tests.fuzz journal crash-1234abcd      # replays a finding
"""
