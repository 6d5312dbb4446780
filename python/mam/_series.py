"""The samples of a run, as the arrays and attributes that its netCDF file would hold."""

import ctypes
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy

from ._library import lib
from ._session import Session
from .errors import optional_module

_TYPES = {"double": numpy.float64, "int": numpy.int32}


def _attributes(described: dict[str, Any]) -> dict[str, Any]:
    def value_of(attribute: Any) -> Any:
        if isinstance(attribute, str):
            return attribute
        values = numpy.array([float(text) for text in attribute["values"]]).astype(_TYPES[attribute["type"]])
        return values[0] if len(values) == 1 else values

    return {name: value_of(attribute) for name, attribute in described.items()}


def _values(array: dict[str, Any], address: int) -> numpy.ndarray:
    if array["type"] == "text":
        return numpy.array(array["values"], dtype=object)
    values: numpy.ndarray = numpy.empty(array["shape"], _TYPES[array["type"]])
    if math.prod(array["shape"]):
        ctypes.memmove(values.ctypes.data, address, values.nbytes)
    return values


@dataclass
class Series:
    arrays: dict[str, tuple[list[str], numpy.ndarray, dict[str, Any]]]  # dimensions, values and attributes
    attributes: dict[str, Any]

    @staticmethod
    def read(session: Session, recorder: ctypes.c_void_p, outcome: ctypes.c_void_p) -> "Series":
        described = json.loads(session.text(lib.mam_recorder_finish, recorder, outcome))
        arrays = {array["name"]: (array["dimensions"], _values(array, lib.mam_recorder_values(recorder, index)),
                                  _attributes(array["attributes"]))
                  for index, array in enumerate(described["arrays"])}
        return Series(arrays, _attributes(described["attributes"]))

    def to_xarray(self) -> Any:
        xarray = optional_module("xarray", "to_numpy() gives plain arrays")
        return xarray.decode_cf(xarray.Dataset(self.arrays, attrs=self.attributes).copy(deep=True)).load()
