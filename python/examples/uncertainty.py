"""Carries uncertain constants through to an interval for a chip's lifetime, and ranks them by their effect."""

import numpy as np
from scipy import stats

import mam

UNCERTAIN = {
    "aging.em.mttf": stats.lognorm(0.2, scale=10),  # years at 60 C
    "aging.em.activation_energy": stats.uniform(0.45, 0.25),  # eV, from 0.45 to 0.7
    "thermal.c0": stats.norm(329, 2),  # K
    "thermal.c3": stats.norm(1.5, 0.1),  # K
}

chip = mam.new("mcsoc")
shares = stats.qmc.LatinHypercube(len(UNCERTAIN), seed=1).random(2000)
inputs = {key: distribution.ppf(column) for (key, distribution), column in zip(UNCERTAIN.items(), shares.T)}
lives = np.array([chip.run(dict(zip(inputs, point)))["mttf"] for point in zip(*inputs.values())])

low, median, high = np.percentile(lives, [5, 50, 95])
print(f"mttf {median:.2f} years; 90% interval {low:.2f} to {high:.2f}")
print("rank correlation with mttf:")
effects = {key: stats.spearmanr(values, lives)[0] for key, values in inputs.items()}
for key in sorted(effects, key=lambda key: -abs(effects[key])):
    print(f"  {key:28}{effects[key]:+.2f}")
