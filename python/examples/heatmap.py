"""Draws how the heat moves from a band of primary cores to the spares as a chip ages.

Usage: python3 heatmap.py [PICTURE.png]
"""

import sys

import matplotlib.pyplot as plt

import mam

chip = mam.Case({
    "model": "mcsoc",
    "grid": {"rows": 12, "cols": 12},
    "layout": {"pattern": "band", "primaries": 72},
    "workload": {"utilization": 0.9, "policy": "spares"},
})
result = chip.run()
print(f"mean time to degradation: {result['mttd']:.3f} years")

temperature = result.to_xarray()["temperature"].sel(time=[0, result["mttd"] / 2, result["mttd"]], method="nearest")
panels = temperature.plot(col="time", cmap="inferno", yincrease=False)
panels.set_titles("after {value} years")
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "heatmap.png")
