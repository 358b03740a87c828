"""Deleting or altering an element of a ThermoML block changes the data, or gives a warning or an error."""

import copy
from xml.etree import ElementTree

import pytest

import jaxthermo as jt
from jaxthermo.io.saving.schema import describe_data
from jaxthermo.io.tables.readers import read_with_notes
from tests.io.thermoml.test_thermoml import BUBBLES, report

ROWS = 2  # of each block; the others have the same elements
# Stated here anew, so that the reader cannot pass by calling something harmless.
PROVENANCE = (
    *("Digits", "MethodName", "Evaluator", "EvalMethod", "nSampleNm", "eExpPurpose", "sCompiler", "sContributor"),
    *("dateDateAdded", "nPureOrMixtureDataNumber", "nConstraintNumber"),
)
OTHER_WORDS = {
    "Liquid": "Gas",
    "Crystal": "Crystal 2",
    "Mole fraction": "Mass fraction",
    "Mass fraction": "Mole fraction",
}


def outcome(root, path):
    ElementTree.ElementTree(root).write(path)
    try:
        found, notes = read_with_notes(path, sigma=True)
    except jt.InputError as error:
        return [], {str(error)}
    return [describe_data(each) for each in found], {line for line in notes if line.startswith("warning: ")}


def shortened(text):
    """The first system of a file, in its first rows."""
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    blocks = root.findall("PureOrMixtureData")
    systems = [{each.text for each in block.findall("Component/RegNum/*")} for block in blocks]
    chosen = max(systems, key=len)
    kept = [block for block, system in zip(blocks, systems, strict=True) if system == chosen][:2]
    root[:] = [each for each in root if each.tag != "PureOrMixtureData" or each in kept]
    for block in kept:
        rows = block.findall("NumValues")
        middle = rows[: len(rows) // 2 + ROWS][-ROWS:]
        block[:] = [each for each in block if each.tag != "NumValues" or each in middle]
    return root


def places(element, trail):
    for position, child in enumerate(element):
        if not child.tag.endswith(PROVENANCE):
            yield [*trail, position]
            yield from places(child, [*trail, position])


def altered(text):
    if text.isdigit():
        return str(int(text) + 1)
    try:
        return repr(float(text) * 0.9 + 1e-9)
    except ValueError:
        return OTHER_WORDS.get(text, "Something else")


def unnoticed(root, path):
    data, warned = outcome(root, path)
    assert data
    for number, block in enumerate(root):
        for trail in places(block, [number]) if block.tag == "PureOrMixtureData" else ():
            for action in ("delete", "alter"):
                line = [copy.deepcopy(root)]
                for position in trail:
                    line.append(line[-1][position])
                text = (line[-1].text or "").strip()
                if says_nothing_new(line[2:], action, text, block) or action == "alter" and not text:
                    continue
                if action == "delete":
                    line[-2].remove(line[-1])
                else:
                    line[-1].text = altered(text)
                new_data, new_warned = outcome(line[0], path)
                if new_data == data and new_warned <= warned:
                    yield f"{action} {'/'.join(each.tag for each in line[2:])} {text}"


def says_nothing_new(line, action, text, block):
    """Whether the block means the same without this element, or with it altered."""
    tags = [each.tag for each in line]
    if (
        tags[-1] == "ePresentation"
        or tags[-1] == "nCombUncertLevOfConfid"
        or tags == ["Property", "CombinedUncertainty"]
    ):
        return action == "delete" or is_uncertainty_unkept(block)  # a direct value at 95 % is the default
    if any("Uncert" in tag for tag in tags):
        # A y without an uncertainty gets the largest of the others, which may be the same.
        if action == "delete" and block.findtext(".//ePropPhase") == "Gas":
            return True
        return tags[-1] == "nCombUncertAssessNum" or is_uncertainty_unkept(block)  # there is one assessment
    if any(tag.endswith("PhaseID") for tag in tags[1:]):
        # T and p are those of all phases, and a lone fluid need not be named.
        is_shared = any(word in "".join(line[0].itertext()).casefold() for word in ("temperature", "pressure"))
        fluids = [each for each in block.findall("PhaseID/ePhase") if not each.text.startswith("Crystal")]
        return is_shared or action == "delete" and len(fluids) == 1
    # The crystal names the solute and so the solvent, and a listed solvent names the solute.
    has_crystal = block.find("PhaseID/RegNum") is not None
    if "RegNum" in tags and tags[1].endswith("ID"):
        return action == "delete" and (has_crystal and tags[0] == "Property" or block.find("*/Solvent") is not None)
    return tags[-1] == "Solvent" and has_crystal


def is_uncertainty_unkept(block):
    """A tie line keeps only the largest uncertainty of its mole fractions."""
    return "Liquid mixture" in "".join(block.itertext())


def test_a_made_up_file(tmp_path):
    assert not list(unnoticed(shortened(report(BUBBLES)), tmp_path / "a.xml"))


@pytest.mark.parametrize(
    "name",
    [
        *("thermoml/j.fluid.2005.08.004", "thermoml/j.fluid.2005.08.009", "thermoml/j.fluid.2010.03.031"),
        *("thermoml/j.fluid.2011.06.009", "thermoml/j.jct.2005.06.018", "thermoml/je034243t", "thermoml/je0499465"),
        *("thermoml/je100255z", "thermoml/je800371a", "thermoml/je900127m"),
        *("misread/thermoml/polymorph_j.jct.2015.06.019", "misread/thermoml/solventlist_j.fluid.2012.12.001"),
        "misread/thermoml/y_dropped_j.fluid.2015.07.045",
    ],
)
def test_the_samples(measurements, tmp_path, name):
    root = shortened((measurements.parent / "files" / f"{name}.xml").read_bytes())
    assert not sorted(set(unnoticed(root, tmp_path / "a.xml")))
