"""Checks what a folder stores against itself and against the catalog. None of the user's code is run."""

import contextlib
import io
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tsp_bench.checks.verification.findings import Finding, judged
from tsp_bench.errors import TspBenchError
from tsp_bench.experiment.store.results import Results
from tsp_bench.experiment.store.store import RUNS_FILE, Store
from tsp_bench.instance import Instance, InvalidTourError, Reference, batch_of, checked_tour, is_shorter
from tsp_bench.instances.batches import generate_batch, is_batch_name
from tsp_bench.instances.catalog import catalog, entry_with_same_content
from tsp_bench.instances.generators import generate, is_generator_name
from tsp_bench.reports.render.data import csv_text
from tsp_bench.text import counted, first_few, length_text

_KEYS = ["instance", "algorithm", "run"]
_FIGURES = ["length", "error", "seconds", "reference"]
_PUBLISHED = ("optimum", "best")

Known = tuple[str | None, list[Reference]]  # the fingerprint that a name stands for, and published references


def check_stored(store: Store, results: Results) -> list[Finding]:
    faults: dict[str, list[str]] = defaultdict(list)
    known = dict(_generated(results))
    unpublished: Counter[str] = Counter()  # the references that we have no record of, by kind
    namesakes: list[str] = []
    for name, facts in results.instances.items():
        try:
            instance = store.instance(name)
            is_intact = (instance.n, instance.fingerprint) == (facts.n, facts.fingerprint)
        except (ValueError, TypeError, AttributeError, AssertionError, zipfile.BadZipFile):
            is_intact = False
        if not is_intact:
            faults["instances"].append(f"{name} is not the one that was run")
            continue
        fingerprint, published = known.get(name) or _in_catalog(instance)
        if fingerprint not in (None, instance.fingerprint):
            # A user's file may bear such a name, but then it does not get that instance's optimum.
            is_forged = bool(
                facts.reference and not facts.reference_origin and facts.reference.kind in _PUBLISHED
            )
            mismatch = f"{name} is not the instance of that name"
            if is_forged:
                faults["instances"].append(mismatch)
            else:
                namesakes.append(mismatch)
            published = []
        if facts.reference and not any(_is_same(facts.reference, each) for each in published):
            unpublished[facts.reference.kind] += 1
        faults["references"] += _faults_of_reference(instance, published)
        faults["tours"] += _faults_of_runs(store, instance)

    references = sum(bool(facts.reference) for facts in results.instances.values()) - unpublished.total()
    findings = [
        judged(
            "instances",
            faults["instances"],
            f"{len(results.instances):,} are as they were run, and as their names say",
        ),
        judged(
            "tours", faults["tours"], f"{len(results.good_runs):,} are valid, and have their stored lengths"
        ),
        _compared_with_export(results),
    ]
    if references or faults["references"]:
        findings.insert(
            1, judged("references", faults["references"], f"{references:,} are the published ones")
        )
    if unpublished:
        kinds = ", ".join(f"{count:,} of the kind {kind!r}" for kind, count in unpublished.items())
        findings.append(Finding("references", "not verified", f"the catalog does not have {kinds}"))
    if namesakes:
        findings.append(Finding("instances", "not verified", first_few(namesakes, 3)))
    return findings


def _in_catalog(instance: Instance) -> Known:
    named, entry = catalog().get(instance.name), entry_with_same_content(instance)
    references = [entry.reference] if entry else []
    if entry and entry.held_karp:
        references.append(Reference(entry.held_karp, "bound"))
    return named.fingerprint if named else None, references


def _generated(results: Results) -> Iterator[tuple[str, Known]]:
    """Generate the instances anew whose names say how, such as uniform:1000 and kool100#7."""
    numbers = defaultdict(list)
    for name in results.instances:
        if (batch := batch_of(name)) and is_batch_name(batch):
            numbers[batch].append(int(name.rpartition("#")[2]))
        elif is_generator_name(name):
            with contextlib.suppress(TspBenchError):
                instance = generate(name)
                yield name, (instance.fingerprint, _in_catalog(instance)[1])
    for batch, own in numbers.items():
        with contextlib.suppress(TspBenchError):
            for each in generate_batch(f"{batch}#{min(own)}-{max(own)}"):
                yield each.name, (each.fingerprint, [each.reference] if each.reference else [])


def _differ(a: float, b: float) -> bool:
    return is_shorter(a, b) or is_shorter(b, a)


def _is_same(stored: Reference, published: Reference) -> bool:
    return stored.kind == published.kind and not _differ(stored.length, published.length)


def _faults_of_reference(instance: Instance, published: list[Reference]) -> Iterator[str]:
    reference = instance.reference
    if not reference:
        return
    stated = f"{instance.name} has the {reference.kind} {length_text(reference.length)}"
    if published and not any(_is_same(reference, each) for each in published):
        # A proof, a shorter tour or the config's length may take the place of a best known length.
        best = published[0]
        if best.kind == "optimum" or is_shorter(best.length, reference.length):
            yield f"{stated}, and the catalog has {length_text(best.length)}"
    elif reference.tour is not None and (fault := _fault_of_tour(instance, reference.tour, reference.length)):
        yield f"{stated}, and its tour {fault}"


def _fault_of_tour(instance: Instance, tour: object, length: float) -> str | None:
    try:
        measured = instance.length_of_checked(checked_tour(instance, tour))
    except InvalidTourError as error:
        return f"is not valid ({error})"
    if not isinstance(length, int | float) or _differ(measured, length):
        return f"measures {length_text(measured)}, and not {length}"
    return None


def _faults_of_runs(store: Store, instance: Instance) -> Iterator[str]:
    for spec, run, length, packed, trace in store.good_runs_on(instance.name):
        tour = np.frombuffer(packed, "<i4", len(packed) // 4) if isinstance(packed, bytes) else None
        fault = _fault_of_tour(instance, tour, length)
        if not fault and instance.reference and instance.reference.rules_out(length):
            fault = f"is below the {instance.reference.kind}"
        if not fault and trace and _differ(float(np.frombuffer(trace[-8:])[0]), float(length)):
            fault = "is not where its trace ends"
        if fault:
            yield f"run {run} of {spec} on {instance.name} {fault}"


def _compared_with_export(results: Results) -> Finding:
    path = results.folder / RUNS_FILE
    if not path.is_file():
        return Finding(RUNS_FILE, "not verified", "the folder has none")
    expected = csv_text({name: results.columns[name] for name in [*_KEYS, *_FIGURES, "late"]})
    try:
        ours, theirs = (
            pd.read_csv(
                source,
                usecols=columns,
                dtype=dict.fromkeys(_KEYS, str) | dict.fromkeys(_FIGURES, float),
                keep_default_na=False,
                na_values=[""],
            )
            for source, columns in ((io.StringIO(expected), None), (path, [*_KEYS, *_FIGURES]))
        )
    except ValueError as error:
        return Finding(RUNS_FILE, "FAILED", f"it cannot be read as it was written: {error}")
    both = ours.merge(theirs, "outer", _KEYS, suffixes=("", " in file"), indicator="found")
    faults = []
    for side, words in (("left_only", "lacks"), ("right_only", "adds")):
        if count := (both.found == side).sum():
            faults.append(f"it {words} {counted(int(count), 'run')}")
    both = both[(both.found == "both") & (both.late == 0)]  # a late run has failed, whatever it measured
    for figure in _FIGURES:
        differing = both[~np.isclose(both[figure], both[f"{figure} in file"], 1e-9, 1e-9, equal_nan=True)]
        if len(differing):
            name, spec, run = differing[_KEYS].iloc[0]
            faults.append(
                f"the {figure} differs in {counted(len(differing), 'run')}, "
                f"as in run {run} of {spec} on {name}"
            )
    return judged(RUNS_FILE, faults, f"its {counted(len(ours), 'run')} agree with the store")
