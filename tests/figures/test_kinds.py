"""The figure that each sort of study gets, from real models."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import thermosweep as ts
from tests.deployment import ROOT
from tests.figures.sources import key_of, words_on
from tests.probes import probe
from thermosweep_core.results.figures.canvas import encoded
from thermosweep_core.results.figures.drawing import draw
from thermosweep_core.results.figures.menus import menus
from thermosweep_core.results.figures.view import choose, kinds

GASES = ["CH4", "N2", "CO2"]
PRESSURES = {"linspace": ["1 MPa", "6 MPa", 12]}
GAIN = {"count": 1024, "method": "sobol", "of": {"gain": {"uniform": [1, 3]}}}
MEASURED = [
    {"gain": gain, "x": x, "measured": {"y": 1.1 * gain * x**0.5}}
    for gain in (1, 2)
    for x in (9, 1, 4)
]


def evaluated(model="probe", **study):
    return ts.evaluate(ts.Study(model, **study))


def coal(**grid):
    return evaluated("langmuir", parameters={"adsorbent": "fruitland-coal"}, grid=grid)


def test_a_ternary_diagram_has_each_pure_gas_at_its_own_corner():
    results = coal(pressure=["1 MPa", "3 MPa"], composition={"simplex": GASES, "divisions": 10})
    figure = results.plot("absolute_N2")
    assert len(figure.axes) == 2
    assert "Pressure 3 MPa" in words_on(figure)
    assert "Absolute loading of N₂ [mol/kg]" in words_on(figure)
    panel = figure.axes[0]
    highest = [path for path in panel.collections[0].get_paths() if len(path)][-1].vertices.mean(0)
    labels = [text for text in panel.texts if text.get_text() in ("CH₄", "N₂", "CO₂")]
    nearest = min(labels, key=lambda text: np.hypot(*(text.get_position() - highest)))
    assert nearest.get_text() == "N₂"


def test_a_mixture_is_held_and_its_gases_get_a_line_each():
    results = coal(pressure=PRESSURES, composition={"simplex": GASES, "divisions": 10})
    figure = results.plot(at={"composition": {"CH4": 0.2, "CO2": 0.5}})
    assert key_of(figure) == ["total", "CH₄", "N₂", "CO₂"]
    rows = results.to_pandas().query("composition_CH4 == 0.2 and composition_CO2 == 0.5")
    assert figure.axes[0].lines[2].get_ydata() == pytest.approx(rows.absolute_N2.values)


def test_bands_are_the_quantiles_of_the_replicates():
    figure = evaluated(grid={"x": [1, 4, 9]}, sample=GAIN).plot()
    panel = figure.axes[0]
    assert panel.lines[0].get_ydata() == pytest.approx([2, 4, 6], rel=2e-3)
    for band, gains in zip(panel.collections, ([1.05, 2.95], [1.5, 2.5]), strict=True):
        x, y = band.get_paths()[0].vertices.T
        assert [y[x == 9].min(), y[x == 9].max()] == pytest.approx(3 * np.array(gains), rel=3e-3)


def test_bands_too_thin_to_see_get_a_panel_of_their_own():
    sample = GAIN | {"of": {"gain": {"uniform": [0.999, 1.001]}}}
    figure = evaluated(grid={"x": [1, 4, 9]}, sample=sample).plot()
    assert figure.axes[1].lines[0].get_ydata() == pytest.approx([0.095] * 3, rel=5e-3)


def test_a_sample_alone_is_a_histogram_or_a_scatter():
    results = evaluated(parameters={"x": 4}, sample=GAIN)
    counts, edges, _ = results.plot().axes[0].patches[0].get_data()
    assert counts.sum() == 1024
    assert edges[[0, -1]] == pytest.approx([2, 6], abs=0.01)
    x, y = results.plot(x="gain").axes[0].lines[0].get_data()
    assert y == pytest.approx(2 * x)


def test_measurements_are_set_against_the_model():
    results = evaluated(cases=MEASURED)
    measured, modelled = results.plot().axes[0].lines[0].get_data()
    assert measured == pytest.approx(1.1 * modelled)
    figure = results.plot(kind="lines")
    assert key_of(figure) == ["1", "2", "measured"]
    markers, line = figure.axes[0].lines[2:]
    assert line.get_ydata() == pytest.approx([2, 4, 6])
    assert markers.get_ydata() == pytest.approx([2.2, 4.4, 6.6])


def test_a_profile_runs_along_its_own_coordinate():
    parameters = {"feed": "lean", "residence_time": "4 ms", "profile": 20}
    results = evaluated(
        "pyrolysis", parameters=parameters, grid={"inlet_temperature": [1800, 2000]}
    )
    panel = results.plot("profile_temperature").axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("Time [ms]", "Temperature [K]")
    assert panel.lines[1].get_xydata()[0] == pytest.approx([0, 2000])
    assert panel.lines[1].get_xdata()[-1] == pytest.approx(4)


def test_maps_of_a_named_axis_stand_side_by_side():
    axis = {"linspace": [1, 2, 12]}
    results = evaluated(grid={"label": ["a", "b", "c"], "gain": axis, "x": axis})
    assert [panel.get_title() for panel in results.plot().axes[:3]] == ["a", "b", "c"]
    assert "at label b" in words_on(results.plot(at={"label": "b"}))


STEPS = {
    "method": "fixed-volume",
    "gas": "CH4",
    "equation": "ideal",
    "temperature": 318,
    "adsorbent": "fruitland-coal",
    "sample_mass": "65 g",
    "reference_volume": "250 cm3",
    "cell_pressures": ["1 MPa", "2 MPa", "4 MPa"],
    "sigma": {"pressure": "7 kPa"},
    "replicates": 0,
}
SHAPES = {
    "one point": {},
    "one point that fails": {"parameters": {"raise_at": [0]}},
    "all fail": {"parameters": {"raise_at": [0, 1, 2, 3]}, "grid": {"gain": [1, 2], "x": [1, 2]}},
    "constant": {"parameters": {"x": 0}, "sample": GAIN | {"count": 4}},
    "names": {"grid": {"label": ["$a^$", "_b"], "pieces": [1, 2]}, "sample": GAIN | {"count": 4}},
    "ragged cases": {"cases": [{"x": 1}, {"gain": 2}, {"label": "a"}], "grid": {"pieces": [1, 2]}},
    "measured": {"cases": MEASURED, "grid": {"label": ["a", "b"]}},
    "steps": {"model": "volumetric", "parameters": STEPS, "grid": {"void_volume": [5e-5, 8e-5]}},
    "four gases": {
        "model": "eos",
        "parameters": {"equation": "ideal", "temperature": 300},
        "grid": {
            "pressure": [1e5, 2e5],
            "composition": {"simplex": [*GASES, "H2"], "divisions": 2},
        },
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", SHAPES)
def test_every_kind_draws_and_every_menu_choice_is_accepted(shape):
    source = evaluated(**SHAPES[shape])._source
    for kind in kinds(source.layout):
        view = choose(source, kind=kind)
        figure = draw(source, view)
        figure.draw_without_rendering()
        assert all(panel.get_xlabel() for panel in figure.axes if panel.axison)
        for menu in menus(source, view):
            for value, _ in menu["options"][:4]:
                wish = {"at": {menu["axis"]: value}} if "axis" in menu else {menu["key"]: value}
                assert not value or choose(source, **{"kind": kind} | wish).y


def test_a_name_stays_text():
    name = r"<script>$\frac{a$ & \$x^$"
    figure = ts.evaluate(probe(5, name=name)).plot()
    drawing = encoded(figure, "svg")
    ElementTree.fromstring(drawing)
    assert b"<script" not in drawing
    assert figure.texts[0]._preprocess_math(figure.texts[0].get_text()) == (name, False)


def test_plotting_leaves_no_global_state():
    code = """if True:
        import sys
        from matplotlib import rcParams
        from tests.figures.sources import Formula
        settings = lambda: [rcParams[key] for key in rcParams if key != "backend"]
        before = settings()
        shown = Formula(lambda pressure: pressure, pressure=(1, 2, 3)).plot()._repr_png_()
        assert shown.startswith(b"\\x89PNG") and "matplotlib.pyplot" not in sys.modules
        assert settings() == before
    """
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
