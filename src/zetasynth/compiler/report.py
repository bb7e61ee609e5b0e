"""The numbers of a compiled circuit."""

import math
from typing import Any, NamedTuple, Self


class _Fields(NamedTuple):
    t_count: int
    sqrt_t_count: int
    cost: float
    expected_cost: float
    error_bound: float
    two_qubit_count: int
    t_depth: int
    ancillas: int


class Report(_Fields):
    """`CompiledCircuit` has the same names, and says what they mean.

    Programs unpack a report as eight values, so all further numbers are attributes outside the tuple.
    """

    clifford_count: int = 0
    measurement_count: int = 0
    qubit_count: int = 0
    expected_measurements: float = 0

    def _replace(self, /, **changes: Any) -> Self:
        further = {name: changes.pop(name, getattr(self, name)) for name in Report.__annotations__}
        report = super()._replace(**changes)
        vars(report).update(further)
        return report

    __replace__ = _replace

    def to_dict(self) -> dict[str, Any]:
        """The numbers, ready for JSON."""
        return self._asdict() | {"clifford_count": self.clifford_count, "measurement_count": self.measurement_count}

    def logical_counts(self) -> dict[str, int]:
        """The expected counts, under the keys of ``qdk.estimator.LogicalCounts``. A √T counts as its price."""
        t_count, measurements = (math.ceil(round(mean, 6)) for mean in (self.expected_cost, self.expected_measurements))
        unused = dict.fromkeys(("rotationCount", "rotationDepth", "cczCount", "ccixCount"), 0)
        return {"numQubits": self.qubit_count, "tCount": t_count, **unused, "measurementCount": measurements}
