"""Writes the built-in suite and proves its optima: `python -m instances.make_builtin`.

Drill boards are optimal by construction. The others are solved as integer programmes by HiGHS.
"""

from pathlib import Path

from instances.highs import optimal_tour
from tsp_bench.formats.writing import tsplib_text, tsplib_tour_text
from tsp_bench.instance import Instance
from tsp_bench.instances.generators import generate

GENERATED = [
    *("uniform:50", "clustered:80", "uniform:120", "clustered:160", "uniform:200", "clustered:240"),
    *("drill:400", "drill:1000", "drill:2000", "drill:4000"),
]


def main() -> None:
    folder = Path(__file__).parent
    rows = ["name,dimension,metric,optimum,fingerprint,generator"]
    for generator in GENERATED:
        generated = generate(generator)
        instance = Instance(generator.replace(":", ""), generated.metric, generated.coordinates)
        tour = generated.reference.tour if generated.reference else optimal_tour(instance.matrix())
        stem = folder / "builtin" / instance.name
        stem.with_suffix(".tsp").write_text(tsplib_text(instance, f"tspbench generate {generator}"))
        stem.with_suffix(".opt.tour").write_text(tsplib_tour_text(instance, tour))
        fields = (instance.name, instance.n, instance.metric, instance.length(tour), instance.fingerprint)
        rows.append(",".join(map(str, (*fields, generator))))
        print(rows[-1], flush=True)
    (folder / "builtin.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
