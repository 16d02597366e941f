"""The account of one tour that `solve` and `score` print: its length at once, and then its gap."""

import json
import threading
from concurrent.futures import Future, wait
from typing import Any

import click

from tsp_bench.cli.options import notice
from tsp_bench.instance import Instance, Reference
from tsp_bench.progress import catching_interrupts, progress_bar
from tsp_bench.references.bound import lower_bound
from tsp_bench.references.choice import reference_for_tour
from tsp_bench.reports.grid import percent, seconds
from tsp_bench.text import length_text, printable

_NOTICEABLE_CITIES = 3_000
_REFERENCES = {
    "optimum": ("error", "the optimum"),
    "best": ("gap", "the best known length"),
    "bound": ("gap", "the Held–Karp lower bound"),
    "weak bound": ("gap", "a lower bound that has not converged"),
    "given": ("gap", "the given length"),
    "tour": ("gap", "the reference tour"),
}


def describe(
    instance: Instance, length: float, output_format: str, no_bound: bool, details: dict[str, Any]
) -> None:
    def say(key: str, value: str) -> None:
        if output_format == "text":
            click.echo(f"{key:<10} {printable(value)}")

    reading = f", read as {instance.reading}" if instance.reading else ""
    say("instance", f"{instance.name} ({instance.n:,} cities, {instance.metric}){reading}")
    if "algorithm" in details:
        say("algorithm", details["algorithm"])
    else:
        say("tour", f"read as {details['tour_read_as']}")
    unit = " km" if instance.metric == "GREAT_CIRCLE" else ""
    if "length_before" in details:
        say("before", length_text(details["length_before"]) + unit)
    say("length", length_text(length) + unit)
    reference = reference_for_tour(
        instance, length, details.get("proven", False), None if no_bound else _skippable_bound
    )
    error = reference.error(length) if reference else None
    if reference and error is not None:
        word, name = _REFERENCES[reference.kind]
        is_below = round(error, 7) < 0
        news = ": a new record" if is_below and reference.kind == "best" else ""
        say(
            word,
            f"{percent(abs(error))}% {'below' if is_below else 'above'} {name}, "
            f"{length_text(reference.length)}{news}",
        )
    if "seconds" in details:
        say("time", f"{seconds(details['seconds'])} s")
    if details.get("unproven_windows"):
        say("unproven", f"{details['unproven_windows']} of the windows reached the bound on work")
    if output_format == "json":
        facts = {"instance": instance.name, "cities": instance.n, "metric": instance.metric, "length": length}
        facts |= {
            "error": error,
            "reference": reference and reference.length,
            "reference_kind": reference and reference.kind,
        }
        if "proven" in details and reference and reference.proves_optimal(length):
            details = details | {"proven": True}
        click.echo(json.dumps(facts | {"read_as": instance.reading} | details))


def _skippable_bound(instance: Instance) -> Reference | None:
    """Compute the lower bound, or return None if the user presses Ctrl-C.

    The work is done in a thread, because compiled code would not notice the key.
    """
    if instance.n < _NOTICEABLE_CITIES:
        return lower_bound(instance)
    outcome: Future[Reference] = Future()
    bar = progress_bar(100, "Bounding", "%")

    def work() -> None:
        try:
            outcome.set_result(lower_bound(instance, lambda share: bar.update(int(100 * share))))
        except BaseException as error:
            outcome.set_exception(error)

    try:
        with bar, catching_interrupts():
            notice("Computing a lower bound; Ctrl-C or --no-bound skips it.")
            threading.Thread(target=work, daemon=True).start()
            while not wait([outcome], 0.1).done:
                bar.update(0)
    except KeyboardInterrupt:
        notice("The lower bound was skipped.")
        return None
    return outcome.result()
