from xml.etree import ElementTree

from roundlot.tools.support.plot import percentile_plot


def texts(svg):
    return {text.text: text.attrib for text in svg.findall("{*}text")}


def test_a_point_lies_on_the_lines_that_its_labels_name():
    svg = ElementTree.fromstring(percentile_plot({"a": [(50, 10), (99.9, 1000)]}, "Title"))
    labels = texts(svg)
    expected = [
        f"{labels[percentile]['x']},{float(labels[time]['y']) - 4}"
        for percentile, time in [("50", "10 µs"), ("99.9", "1 ms")]
    ]
    assert svg.find("{*}polyline").get("points").split() == expected


def test_names_stay_text_and_empty_curves_are_left_out():
    curves = {"<script>&\0": [(0, 0)], "empty": []}
    labels = texts(ElementTree.fromstring(percentile_plot(curves, "a < b")))
    assert {"<script>&\\x00", "a < b", "100 ns"} <= labels.keys()
    assert "empty" not in labels
    assert "Nothing" in texts(ElementTree.fromstring(percentile_plot({}, "Nothing")))
