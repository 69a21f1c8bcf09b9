import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.targets import targets

TARGETS = targets()
_EDGES = [b"", b"\0", b"\xff", b" ", b"9", b"-", b"\x1b", b"\n", bytes(8), b"\xff" * 8]
_EDIT = st.tuples(
    st.integers(0, 2**16), st.sampled_from(_EDGES) | st.binary(max_size=4), st.integers(0, 9)
)


def mutated(data, edits):
    for place, patch, kind in edits:
        at = place * 7919 % (len(data) + 1)  # hypothesis favours small numbers
        rest = {0: len(data), 1: at, 2: at + 1}.get(kind, at + len(patch))  # mostly in place
        data = data[:at] + patch + data[rest:]
    return data


@pytest.mark.parametrize("name", TARGETS)
def test_valid_input_with_a_few_changes(name):
    target, examples = TARGETS[name]

    @settings(max_examples=25, report_multiple_bugs=False)
    @given(st.integers(0, len(examples) - 1), st.lists(_EDIT, max_size=3))
    def check(example, edits):
        target(mutated(examples[example], edits))

    check()
