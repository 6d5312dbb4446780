"""Calibrates electromigration to the failure times of chips that were run hot, then predicts their life in service.

The failure times are drawn here from a known activation energy and lifetime, without mam, so the fit can be judged.
"""

import numpy as np
from scipy import optimize, special

import mam

TRUE_ENERGY, TRUE_LIFE = 0.7, 25.0  # eV; years for one core at 60 C
OVENS = [350.0, 375.0, 400.0]  # K
CORES, NEEDED, CHIPS = 36, 24, 200

# In an oven every core is at the same temperature. A chip fails once fewer than NEEDED cores are alive.
chip = mam.Case({
    "model": "mcsoc",
    "grid": {"rows": 6, "cols": 6},
    "workload": {"total": NEEDED},
    "thermal": {"c1": 0, "c2": 0, "c3": 0},
})


def failure_times(kelvin: float, random: np.random.Generator) -> np.ndarray:
    life = TRUE_LIFE * np.exp(TRUE_ENERGY / 8.617333e-5 * (1 / kelvin - 1 / 333.15))
    cores = life / special.gamma(1.5) * random.weibull(2, (CHIPS, CORES))
    return np.sort(cores)[:, CORES - NEEDED]


def mttf(kelvin: float, energy: float, life: float) -> float:
    return float(chip.run({"thermal.c0": kelvin, "aging.em.activation_energy": energy, "aging.em.mttf": life})["mttf"])


random = np.random.default_rng(1)
observed = np.array([failure_times(kelvin, random) for kelvin in OVENS])
(energy, life), covariance = optimize.curve_fit(
    lambda ovens, energy, life: [mttf(kelvin, energy, life) for kelvin in ovens], OVENS, observed.mean(axis=1),
    p0=[0.5, 10], sigma=observed.std(axis=1, ddof=1) / np.sqrt(CHIPS), absolute_sigma=True,
    bounds=([0.1, 1], [2, 1000]), diff_step=1e-4)  # steps well above the solver's tolerance

errors = np.sqrt(np.diag(covariance))
print(f"activation energy {energy:.3f} +- {errors[0]:.3f} eV (true: {TRUE_ENERGY})")
print(f"core life at 60 C {life:.2f} +- {errors[1]:.2f} years (true: {TRUE_LIFE})")
print(f"chip life at 65 C {mttf(338.15, energy, life):.2f} years")
