"""The account of one tour that `solve` and `score` print."""

import json
from typing import Any

from tsp_bench.instance import Instance
from tsp_bench.reports.grid import percent, seconds
from tsp_bench.text import length_text, printable

_REFERENCES = {
    "optimum": ("error", "the optimum"),
    "best": ("gap", "the best known length"),
    "bound": ("gap", "the Held–Karp lower bound"),
    "tour": ("gap", "the reference tour"),
}


def describe(instance: Instance, length: float, output_format: str, **details: Any) -> str:
    reference = instance.reference
    error = reference.error(length) if reference else None
    if output_format == "json":
        facts = {"instance": instance.name, "cities": instance.n, "metric": instance.metric, "length": length}
        facts |= {
            "read_as": instance.reading,
            "error": error,
            "reference": reference and reference.length,
            "reference_kind": reference and reference.kind,
        }
        return json.dumps(facts | details)
    lines = {"instance": f"{printable(instance.name)} ({instance.n:,} cities, {instance.metric})"}
    lines["instance"] += f", read as {printable(instance.reading)}" * bool(instance.reading)
    if "tour_read_as" in details:
        lines["tour"] = f"read as {printable(details['tour_read_as'])}"
    if "algorithm" in details:
        lines["algorithm"] = printable(details["algorithm"])
    lines["length"] = length_text(length) + " km" * (instance.metric == "GREAT_CIRCLE")
    if reference and error is not None:
        word, name = _REFERENCES[reference.kind]
        side = "below" if error < 0 else "above"
        lines[word] = f"{percent(abs(error))}% {side} {name}, {length_text(reference.length)}"
        if reference.kind == "best" and error < 0:
            lines[word] += ": a new record"
    if "seconds" in details:
        lines["time"] = f"{seconds(details['seconds'])} s"
    if details.get("unproven_windows"):
        lines["unproven"] = f"{details['unproven_windows']} of the windows reached the bound on work"
    return "\n".join(f"{key:<10} {value}" for key, value in lines.items())
