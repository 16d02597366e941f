"""Tunes DFI's window with Optuna, and reports it on other instances.

pip install optuna
python examples/tune.py
"""

import optuna

import tsp_bench

# The last number is the seed, so these two batches share no instance.
TRAINING, TEST = "20xunit:100:1", "50xunit:100:2"


def mean_length(trial: optuna.Trial) -> float:
    window = trial.suggest_int("p", 4, 14)
    return tsp_bench.run(f"dfi:{window}", TRAINING, runs=1, bound=False).length.mean(skipna=False)


study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
study.optimize(mean_length, n_trials=8)
runs = tsp_bench.run(["fi", f"dfi:{study.best_params['p']}"], TEST, runs=1, reference="greedy+clk")
print(tsp_bench.report(runs, by="method"))
