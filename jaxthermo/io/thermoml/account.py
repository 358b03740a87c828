"""The account of a ThermoML element: what in it is neither used by the reader nor known to be harmless."""

from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

_COMPOUND = "RegNum nCompIndex"
_ASSESSMENT = "nUncertAssessNum nCoverageFactor nUncertLevOfConfid nStdUncertValue nExpandUncertValue"
_ANY = "*"  # the one child, whose tag only sorts it into a group of the schema
_GROUP = "a group of properties"
# By parent, the children that the reader uses.
_USED = {
    parent: frozenset(children.split())
    for parent, children in {
        "Compound": f"{_COMPOUND} sCommonName sIUPACName sCASName sFormulaMolec sStandardInChI sStandardInChIKey",
        "PureOrMixtureData": "Component Property PhaseID Constraint Variable NumValues",
        "Component": _COMPOUND,
        "RegNum": "nOrgNum nCASRNum",
        "Solvent": _COMPOUND,
        "PhaseID": f"{_COMPOUND} ePhase eCrystalLatticeType sPhaseDescription",
        "Property": "nPropNumber Property-MethodID PropPhaseID ePresentation eStandardState Solvent "
        "CombinedUncertainty PropUncertainty",
        "Property-MethodID": f"{_COMPOUND} PropertyGroup",
        "PropertyGroup": _ANY,
        _GROUP: "ePropName",
        "PropPhaseID": f"{_COMPOUND} ePropPhase",
        "Constraint": "ConstraintID ConstraintPhaseID Solvent nConstraintValue ConstrUncertainty",
        "ConstraintID": f"{_COMPOUND} ConstraintType",
        "ConstraintType": _ANY,
        "ConstraintPhaseID": f"{_COMPOUND} eConstraintPhase",
        "Variable": "nVarNumber VariableID VarPhaseID Solvent VarUncertainty",
        "VariableID": f"{_COMPOUND} VariableType",
        "VariableType": _ANY,
        "VarPhaseID": f"{_COMPOUND} eVarPhase",
        "NumValues": "VariableValue PropertyValue",
        "VariableValue": "nVarNumber nVarValue VarUncertainty",
        "PropertyValue": "nPropNumber nPropValue CombinedUncertainty PropUncertainty",
        "CombinedUncertainty": "nCombUncertAssessNum nCombCoverageFactor nCombUncertLevOfConfid nCombStdUncertValue "
        "nCombExpandUncertValue",
        "PropUncertainty": _ASSESSMENT,
        "VarUncertainty": _ASSESSMENT,
        "ConstrUncertainty": _ASSESSMENT,
    }.items()
}
# These say who measured, how, on which sample and to how many digits. None changes what a number means.
HARMLESS = frozenset({
    "nPureOrMixtureDataNumber", "nConstraintNumber", "eExpPurpose", "sCompiler", "sContributor", "dateDateAdded",
    "Sample", "nSampleNm", "sOrganization", "sOrgID", "sSmiles", "nPubChemID", "eMethodName", "sMethodName",
    "nPropDigits", "nVarDigits", "nConstrDigits", "sCombUncertEvaluator", "eCombUncertEvalMethod",
    "sCombUncertEvalMethod", "sUncertEvaluator", "sUncertEvalMethod", "PropRepeatability", "VarRepeatability",
    "ConstrRepeatability", "PropDeviceSpec", "VarDeviceSpec", "ConstrDeviceSpec", "nPropDeviceSpecValue",
    "nVarDeviceSpecValue", "CurveDev",
})  # fmt: skip
# These only repeat what the reader takes for granted.
_ASSUMED = {("eRefStateType", "Pure components in the same proportion at the same temperature and pressure")}
_LISTS = ("Compound", "PureOrMixtureData", "Solvent")  # any child of these may be repeated,
_REPEATED = ("Value", "Uncertainty")  # as may any other element with such an ending


def unaccounted(element: Element, role: str = "") -> Iterator[str]:
    """Each element and attribute under `element` that may bear on a number and is not used, for a message."""
    used = _USED.get(role or element.tag, frozenset())
    yield from (f"the attribute {key} of <{element.tag}>" for key in element.attrib)
    children = [each for each in element if each.tag not in HARMLESS]
    for position, child in enumerate(children):
        text = (child.text or "").strip()
        if child.tag in used or _ANY in used and position == 0:
            yield from unaccounted(child, _GROUP if element.tag == "PropertyGroup" else "")
        elif (child.tag, text) not in _ASSUMED:
            yield f"<{child.tag}>" + (f" {text!r:.80}" if text.strip("0123456789.eE+-") else "")
    if element.tag not in _LISTS and len(children) > 1:
        for tag, count in Counter(each.tag for each in children).items():
            if count > 1 and tag in used and (tag[0].islower() or not tag.endswith(_REPEATED)):
                yield f"a second <{tag}>"
