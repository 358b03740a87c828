import pytest

import jaxthermo as jt

TABLE = "Solubility of aspirin in CO2\nT/K,p/MPa,{}\n308,12,0.11\n308,15,0.14\n318,15,0.16\n{}\n"


def warnings_of(tmp_path, header, footnote):
    (tmp_path / "table.csv").write_text(TABLE.format(header, footnote), encoding="utf-8")
    return [line for line in jt.read_with_notes(tmp_path / "table.csv")[1] if "may change what the numbers" in line]


@pytest.mark.parametrize(
    ("header", "footnote", "phrase"),
    [
        ("y", "Values are ×10^-3; uncertainty 2 %", "×10"),
        ("y", "With 3 mol% ethanol of 99 % purity", "3 mol%"),
        ("10^4 y", "The last value is to be multiplied by 10^-5", "multiplied"),
    ],
)
def test_a_word_on_quality_hides_nothing_beside_it(tmp_path, header, footnote, phrase):
    (warning,) = warnings_of(tmp_path, header, footnote)
    assert warning.startswith(f"warning: '{phrase}")


@pytest.mark.parametrize(
    "footnote",
    [
        "The estimated relative uncertainty is 5 % at the 95 % level of confidence",
        "Aspirin (mass fraction purity 0.995) was dried. Values are 10^4 y",
        "Means of three runs with 2 % standard deviation",
    ],
)
def test_a_remark_on_quality_alone_gives_no_warning(tmp_path, footnote):
    assert warnings_of(tmp_path, "10^4 y", footnote) == []
