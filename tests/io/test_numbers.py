"""The one parser of decimal numbers reads what Python's does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isfe import _core


@given(st.floats(allow_nan=False), st.sampled_from(["r", ".17e", ".3f", ".6g", ".25E"]))
@settings(max_examples=500)
def test_a_printed_number_is_rounded_as_python_rounds_it(value, form):
    text = repr(value) if form == "r" else format(value, form)
    assert _core.parse_number(text) == float(text)


@given(st.from_regex(r"-?[0-9]{1,22}(\.[0-9]{0,22})?([eE][-+]?[0-9]{1,2})?", fullmatch=True))
@settings(max_examples=300)
def test_any_digits_are_rounded_as_python_rounds_them(text):
    assert _core.parse_number(text) == float(text)


@pytest.mark.parametrize("text", ["", "-", ".", "e5", "1e", "1e+", "1.2.3", "0x10", "1_0", "1e999"])
def test_what_is_no_finite_decimal_is_no_number(text):
    assert _core.parse_number(text) is None


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("\u22121.5", -1.5),
        ("\u22121,200.5", -1200.5),
        ("1 737,72", 1737.72),
        ("-12\xa0345\u202f678", -12345678),
        ("1'250.5", 1250.5),
        *((text, None) for text in ["1 23", "1234 567", "1 2345", "012 345", "1 234 ", "\u2212"]),
    ],
)
def test_typeset_numbers(text, value):
    assert _core.parse_number(text) == value
