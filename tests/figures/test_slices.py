"""What is drawn is the right rows, and a bounded number of them."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermosweep as ts
from tests.figures.sources import Formula, key_of, words_on
from thermosweep_core.results.figures import simplex, slices
from thermosweep_core.study.layout import AxisLayout


def isotherm(pressure, temperature=300.0, width=1e-9):
    return width * 1e9 * pressure / (pressure + 1e4 * temperature)


def test_lines_hold_the_rows_in_friendly_units():
    figure = Formula(isotherm, temperature=(300, 340, 3), pressure=(1e5, 6e6, 30)).plot()
    (panel,) = figure.axes
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("Pressure [MPa]", "Loading [mol/kg]")
    assert key_of(figure) == ["300 K", "320 K", "340 K"]
    for line, temperature in zip(panel.lines, (300, 320, 340), strict=True):
        assert line.get_xdata() == pytest.approx(np.linspace(0.1, 6, 30))
        assert line.get_ydata() == pytest.approx(isotherm(line.get_xdata() * 1e6, temperature))


@pytest.mark.parametrize(
    ("axis", "key"),
    [
        ((298.15, 318.15, 2), ["298.15 K", "318.15 K"]),
        ((300, 300.00002, 3), ["300 K", "300.00001 K", "300.00002 K"]),
        ((300, 400, 4), ["300 K", "333.3 K", "366.7 K", "400 K"]),
    ],
)
def test_values_have_the_digits_that_they_need(axis, key):
    assert key_of(Formula(isotherm, temperature=axis, pressure=(1, 2, 12)).plot()) == key


def test_a_short_last_axis_is_not_taken_for_x():
    figure = Formula(isotherm, pressure=(1e5, 6e6, 30), width=(1e-9, 2e-9, 2)).plot()
    assert figure.axes[0].get_xlabel() == "Pressure [MPa]"
    assert key_of(figure) == ["1 nm", "2 nm"]


def test_two_long_axes_make_a_map_and_the_third_is_sliced_where_asked():
    axes = {"width": (1e-9, 3e-9, 2001), "temperature": (300, 400, 21), "pressure": (1e5, 6e6, 30)}
    figure = Formula(isotherm, **axes).plot(at={"width": "1.2341 nm"})
    panel = figure.axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("Pressure [MPa]", "Temperature [K]")
    pressure, temperature = np.meshgrid(np.linspace(1e5, 6e6, 30), np.linspace(300, 400, 21))
    expected = isotherm(pressure, temperature, 1.234e-9)
    assert np.asarray(panel.collections[0].get_array()) == pytest.approx(expected)
    assert "at width 1.234 nm" in words_on(figure)


@pytest.mark.parametrize(
    "axes",
    [
        {"pressure": (1e5, 6e6, 10**8)},
        {"temperature": (300, 400, 10**4), "pressure": (1e5, 6e6, 10**4)},
        {"temperature": (300, 400, 5), "pressure": (1e5, 6e6, 2 * 10**9)},
    ],
)
def test_a_huge_study_is_thinned_and_says_so(axes):
    source = Formula(isotherm, chunk_points=2**17, **axes)
    figure = source.plot()
    assert source.chunks_read * 2**17 <= slices.MOST_ROWS_READ
    assert f"of {axes['pressure'][2]:,} values of pressure" in words_on(figure)
    assert figure.axes[0].dataLim.intervalx == pytest.approx([0.1, 6], abs=0.01)


def test_tiny_chunks_are_not_all_read():
    source = Formula(isotherm, chunk_points=10, temperature=(300, 400, 999), pressure=(1, 2, 999))
    source.plot()
    assert source.chunks_read <= slices.MOST_PARTS_READ


def test_partial_results_are_marked_and_sliced_where_there_are_rows():
    axes = {"width": (1e-9, 3e-9, 9), "temperature": (300, 340, 3), "pressure": (1e5, 6e6, 20)}
    source = Formula(isotherm, chunk_points=10, stored=[range(10), range(20, 70)], **axes)
    figure = source.plot(x="pressure", by="temperature")
    assert "PARTIAL: 60 of 540 points" in words_on(figure)
    assert "at width 1 nm" in words_on(figure)
    assert [np.isfinite(line.get_ydata()).sum() for line in figure.axes[0].lines] == [10, 20, 20]
    with pytest.raises(ts.InputError, match="no rows yet"):
        source.plot(at={"width": "#8"})


def test_no_line_crosses_rows_that_are_missing():
    source = Formula(
        isotherm, chunk_points=10, stored=[range(10), range(20, 30)], pressure=(1, 30, 30)
    )
    x, y = source.plot().axes[0].lines[0].get_data()
    drawn = np.isfinite(y[:-1] + y[1:])
    assert np.diff(x)[drawn] == pytest.approx(np.ones(18))


def test_no_cell_covers_rows_that_are_missing():
    axes = {"temperature": (300, 340, 5), "pressure": (1, 10, 10)}
    source = Formula(isotherm, chunk_points=10, stored=[range(20), range(30, 50)], **axes)
    cells = source.plot(kind="map").axes[0].collections[0].get_array()
    assert cells.mask.all(axis=1).tolist() == [False, False, True, False, False]


@pytest.mark.parametrize("kind", ["lines", "map"])
def test_failed_and_infeasible_points_are_visible(kind):
    source = Formula(
        isotherm,
        fails=lambda pressure, **_: pressure == 3e6,
        feasible=lambda pressure, **_: pressure < 8e6,
        temperature=(300, 340, 2),
        pressure=(1e6, 10e6, 10),
    )
    figure = source.plot(kind=kind)
    assert key_of(figure)[-2:] == ["infeasible", "failed"]
    assert "2 not_converged" in words_on(figure)
    (crosses,) = (line for line in figure.axes[0].lines if line.get_marker() == "x")
    assert set(crosses.get_xdata()) == {3}


@given(st.lists(st.integers(1, 14), min_size=1, max_size=3), st.data())
def test_the_rows_read_are_those_asked_for(sizes, data):
    axes = {
        n: (1, size, size) for n, size in zip(["pressure", "width", "time"], sizes, strict=False)
    }
    source = Formula(
        lambda pressure, **_: pressure, chunk_points=data.draw(st.integers(1, 50)), **axes
    )
    chosen = {
        name: np.array(sorted(data.draw(st.sets(st.integers(0, size - 1), min_size=1, max_size=4))))
        for name, (_, size, _) in axes.items()
    }
    rows = slices.read(source, chosen, list(axes))
    found = list(zip(*((rows[name] - 1).round() for name in axes), strict=True))
    assert found == list(itertools.product(*chosen.values()))


@pytest.mark.parametrize(("gases", "divisions"), [(2, 7), (3, 6), (4, 5)])
def test_a_mixture_is_found_on_its_simplex(gases, divisions):
    parts = itertools.product(range(divisions + 1), repeat=gases)
    mixtures = [mixture for mixture in parts if sum(mixture) == divisions]
    axis = AxisLayout(name="c", kind="simplex", size=len(mixtures), columns=list("abcd"[:gases]))
    for entry, mixture in enumerate(mixtures):
        fractions = dict(zip(axis.columns, np.array(mixture) / divisions, strict=True))
        assert simplex.nearest_mixture(axis, fractions) == entry
    if gases == 3:
        coarse = [mixtures[entry] for entry in simplex.triangle(axis, 10)]
        assert coarse == [m for m in mixtures if not any(part % 2 for part in m)]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"y": "lodaing"}, "y: unknown numeric output 'lodaing'; did you mean 'loading'"),
        ({"x": "presure"}, "x: unknown axis 'presure'; did you mean 'pressure'"),
        ({"x": "pressure", "by": "pressure"}, "by: the figure already runs along pressure"),
        ({"kind": "ternary"}, "kind: ternary needs a simplex .* map, lines"),
        ({"kind": "pie"}, "kind: unknown kind 'pie'"),
        ({"at": {"temperature": "3 MPa"}}, "at.temperature: "),
        ({"at": {"temperature": "#3"}}, "past the last entry, #2"),
        ({"at": "300 K"}, "at: expected a mapping"),
        ({"x": "temperature", "at": {"temperature": 300}}, "x: temperature has a single value"),
    ],
)
def test_a_bad_choice_is_named(choices, message):
    with pytest.raises(ts.InputError, match=message):
        Formula(isotherm, temperature=(300, 340, 3), pressure=(1e5, 6e6, 30)).plot(**choices)
