import numpy as np

from geocombi.writers.report.markup import histogram


def classes(values, weights):
    chart = histogram("Time", np.array(values, float), np.array(weights, float), "min", "trip")
    return [column.get("title") for column in chart.iter("span") if not column.get("title").endswith(" 0 trips (0%)")]


def test_histogram_counts_weights_in_round_classes():
    assert classes([11, 11.9, 40, np.nan], [1, 2, 1, 5]) == [
        "10 to 12 min: 3 trips (75%)",
        "40 to 42 min: 1 trip (25%)",
    ]


def test_outlier_joins_the_last_class_and_is_not_lost():
    assert classes([1, 2, 900], [500, 499, 1]) == ["1 to 1.5 min: 500 trips (50%)", "2 or more min: 500 trips (50%)"]
