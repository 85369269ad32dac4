"""A walk's measures and verdicts as a FHIR Bundle of Observations, valid in R4 and R5."""

import json
import uuid
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from gaitmon.gait.glossary import TERMS, label_words
from gaitmon.records import Verdict
from gaitmon.samples import FEET
from gaitmon.store.history import StoredWalk

Json = dict[str, Any]

_UCUM = "http://unitsofmeasure.org"
_UCUM_CODES = {"s": "s", "%": "%", "N": "N", "steps/min": "{steps}/min"}
# No LOINC or SNOMED code has been verified for these measures, so the codes are gaitmon's own.
_LOCAL = "urn:gaitmon"
_HL7 = "http://terminology.hl7.org/CodeSystem"
_CAVEAT = "From a research tool, not a medical device. A resemblance is not a diagnosis."


def write_fhir(walk: StoredWalk, path: Path) -> None:
    observations = [*_measures(walk), *map(_verdict, walk.verdicts.values())]
    patient: Json = {"resourceType": "Patient"}
    if walk.wearer:
        patient["name"] = [{"text": walk.wearer}]
    ended = walk.started + timedelta(seconds=walk.duration_s)
    shared: Json = {
        "resourceType": "Observation",
        "status": "final" if walk.state == "complete" else "preliminary",
        "category": [_concept(f"{_HL7}/observation-category", "activity", "Activity")],
        "subject": {"reference": _url(walk, 0)},
        "device": {"display": "gaitmon"},
        "effectivePeriod": {
            "start": walk.started.isoformat(timespec="seconds"),
            "end": ended.isoformat(timespec="seconds"),
        },
    }
    if walk.insole.synthetic:
        # On each resource, since a server that takes the bundle keeps only those.
        test_data = {"security": [{"system": f"{_HL7}/v3-ActReason", "code": "HTEST"}]}
        patient["meta"] = shared["meta"] = test_data
    resources = [patient, *(shared | observation for observation in observations)]
    bundle = {
        "resourceType": "Bundle",
        "type": "collection",
        "entry": [{"fullUrl": _url(walk, i), "resource": r} for i, r in enumerate(resources)],
    }
    path.write_text(json.dumps(bundle, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def _measures(walk: StoredWalk) -> Iterator[Json]:
    yield {
        "code": _concept(f"{_LOCAL}:measure", "strides", "strides"),
        "valueQuantity": _quantity(walk.stride_count, "strides", "{strides}"),
    }
    for key, term in TERMS.items():
        names = {key: term.name}
        if term.by_foot:
            names |= {f"{foot}_{key}": f"{foot} {term.name}" for foot in FEET}
        for code, name in names.items():
            if (value := walk.measures.get(code)) is not None:
                yield {
                    "code": _concept(f"{_LOCAL}:measure", code, name),
                    "valueQuantity": _quantity(value, term.unit, _UCUM_CODES[term.unit]),
                }


def _verdict(verdict: Verdict) -> Json:
    if verdict.label is None:
        value = _concept(f"{_LOCAL}:outcome", verdict.outcome, verdict.outcome.replace("_", " "))
    else:
        value = _concept(f"{_LOCAL}:label", verdict.label, label_words(verdict.label))
    observation: Json = {
        "code": _concept(f"{_LOCAL}:task", verdict.task, "the group that the walk resembles"),
        "valueCodeableConcept": value,
        "method": {"text": f"model {verdict.model}"},
        "note": [{"text": f"{verdict.reason} {_CAVEAT}"}],
    }
    if verdict.probabilities:  # FHIR forbids an empty list.
        observation["component"] = [
            {
                "code": _concept(f"{_LOCAL}:label", label, label_words(label)),
                "valueQuantity": _quantity(probability, "probability", "1"),
            }
            for label, probability in verdict.probabilities.items()
        ]
    return observation


def _concept(system: str, code: str, words: str) -> Json:
    # A code may hold single spaces only, and a user's own label may have any.
    coding = {"system": system, "code": " ".join(code.split()), "display": words}
    return {"coding": [coding], "text": words}


def _quantity(value: float, unit: str, ucum_code: str) -> Json:
    return {"value": value, "unit": unit, "system": _UCUM, "code": ucum_code}


def _url(walk: StoredWalk, entry: int) -> str:
    """The same each time that a walk is exported, so that a server can tell a repeat."""
    name = f"{_LOCAL}:{walk.id}:{walk.started.isoformat()}:{entry}"
    return uuid.uuid5(uuid.NAMESPACE_URL, name).urn
