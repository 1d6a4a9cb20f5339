import csv
import statistics

import optuna
from clinic import clinic


def cost(trial):
    nurses = trial.suggest_int("nurses", 2, 40)
    days = [clinic(seed, nurses)["wait"] for seed in (1, 2)]
    wait = statistics.mean(map(statistics.mean, days))
    return 40 * nurses + 100 * max(wait - 2, 0)


study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
study.optimize(cost, n_trials=40)
leaders = dict.fromkeys(t.params["nurses"] for t in sorted(study.trials, key=lambda t: t.value))
with open("candidates.csv", "w", newline="") as file:
    csv.writer(file).writerows([["nurses"], *([nurses] for nurses in list(leaders)[:5])])
