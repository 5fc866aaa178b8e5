import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermosweep_core import gases, units
from thermosweep_core.errors import InputError

PSI = 0.45359237 * 9.80665 / 0.0254**2
R = 8.314462618


@pytest.mark.parametrize(
    ("text", "si_unit", "expected"),
    [
        ("200 psia", "Pa", 200 * PSI),
        ("115 degF", "K", (115 + 459.67) / 1.8),
        ("25 °C", "K", 298.15),
        ("4 ms", "s", 0.004),
        ("1e6", "Pa", 1e6),
        ("2MPa", "Pa", 2e6),
        ("760 Torr", "Pa", 101325),
        ("3 Å", "m", 3e-10),
        ("70 %", "", 0.7),
        ("8 /bar", "1/Pa", 8e-5),
        ("1.18 g/cm³", "kg/m3", 1180),
        ("1 mmol/(g psia)", "mol/(kg Pa)", 1 / PSI),
        ("1 cm^3(STP) g^-1", "mol/kg", 101325e-3 / (R * 273.15)),
        ("1 scf/ton", "mol/kg", 101325 * 0.3048**3 / (R * 519.67 / 1.8) / 907.18474),
    ],
)
def test_a_value_with_its_unit(text, si_unit, expected):
    assert units.to_si(text, si_unit) == pytest.approx(expected, rel=1e-8)


def test_a_standard_volume_is_the_same_amount_at_any_temperature():
    assert units.to_si("22.414 cm3(STP)/g", "mol/kg") == pytest.approx(1.0, abs=5e-6)


@pytest.mark.parametrize("text", ["0.1 delta_degF", "0.1 degF"])
def test_a_difference_takes_no_offset(text):
    assert units.to_si(text, "K", difference=True) == pytest.approx(1 / 18)


def test_the_quick_table_agrees_with_pint():
    registry = pint.UnitRegistry()
    for si_unit, factors in units.COMMON.items():
        for unit, factor in factors.items():
            source, target = (name.replace("3", "**3") for name in (unit, si_unit))
            assert float(factor) == pytest.approx(registry.Quantity(1, source).to(target).m, 1e-14)


@pytest.mark.parametrize(
    ("value", "si_unit", "words"),
    [
        ("30 psi", "Pa", "gauge or absolute"),
        ("3 barg", "Pa", "gauge pressure"),
        ("1 mpa", "Pa", "did you mean 'MPa'"),
        ("3 kg", "Pa", "wrong dimension"),
        ("25 C", "K", "did you mean 'degC'"),
        ("25 delta_degC", "K", "temperature difference"),
        ("1,5 bar", "Pa", "decimal point"),
        ("1 000 Pa", "Pa", "digit grouping"),
        ("1 m**9**9**9", "m", "unknown unit"),
        ("1e999", "m", "not finite"),
        (10**400, "m", "not finite"),
        (float("nan"), "m", "not finite"),
        (True, "m", "expected a number in m"),
    ],
)
def test_what_is_refused(value, si_unit, words):
    with pytest.raises(InputError, match=words):
        units.to_si(value, si_unit)


@given(st.text("0123456789.e-+*^/() %°KPabrmolgC_", max_size=16))
def test_any_text_gives_a_number_or_our_error(text):
    try:
        assert isinstance(units.to_si(f"1 {text}", "Pa"), float)
    except InputError as error:
        assert len(error.problem) > 20


@pytest.mark.parametrize("name", ["co2", "CO₂", "Carbon Dioxide", "carbon-dioxide", " CO2 "])
def test_a_gas_answers_to_formula_or_name_in_any_case(name):
    assert gases.formula(name) == "CO2"
