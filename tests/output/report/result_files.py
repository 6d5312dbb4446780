"""Writes result files as docs/reference/files.md describes them, for models that do not exist."""

import json

import netCDF4
import numpy as np


class ResultFile(netCDF4.Dataset):
    def __init__(self, path, times, title="", results=(), case='model = "future";\n'):
        super().__init__(path, "w")
        self.setncatts({"mam_format": 1, "mam_command": "run", "model": "future", "title": title,
                        "case": case, "mam_results": json.dumps(list(results))})
        self.createDimension("time", None)
        self.createVariable("time", "f8", ("time",)).units = "year"
        self["time"][:] = times

    def add(self, name, dimensions, values, **attributes):
        dimensions = dimensions.split()
        for dimension, length in zip(dimensions, np.shape(values)):
            if dimension not in self.dimensions:
                self.createDimension(dimension, length)
                self.createVariable(dimension, "i4", (dimension,))[:] = np.arange(length)
        kind = "constant" if "time" not in dimensions else "total" if dimensions == ["time"] else "field"
        variable = self.createVariable(name, "f8", dimensions, fill_value=np.nan)
        variable.setncatts({"mam_kind": kind, "mam_name": name, "units": "1", **attributes})
        variable[:] = values

    def label(self, dimension, labels):
        self.createVariable(f"{dimension}_name", str, (dimension,))[:] = np.array(labels, dtype=object)
