// Reads operations straight from their Python objects. The layouts are those of program/form.py.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "circuit.hpp"

namespace passes {

namespace nb = nanobind;

inline nb::handle field(nb::handle tuple, int index) { return PyTuple_GET_ITEM(tuple.ptr(), index); }
inline int int_field(nb::handle tuple, int index) { return nb::cast<int>(field(tuple, index)); }

// Of an Angle that is a whole number of eighths, that number modulo 32; otherwise -1.
inline int whole_eighths(nb::handle angle) {
  const nb::handle eighths = field(angle, 0);
  if (!PyLong_Check(eighths.ptr()) || PyObject_IsTrue(field(angle, 1).ptr())) return -1;
  return static_cast<int>(PyLong_AsUnsignedLongMask(eighths.ptr()) % 32);
}

inline int quarter_turns(nb::handle angle) {
  const int eighths = whole_eighths(angle);
  return eighths % 4 ? -1 : eighths / 4;
}

// Lets Ctrl-C end a long loop.
class Poll {
 public:
  void operator()() {
    if (++calls_ % 1024 == 0 && PyErr_CheckSignals()) throw nb::python_error();
  }

 private:
  unsigned calls_ = 0;
};

// What Python says about its operations, once. See compiler/pauli/kernel.py.
struct Vocabulary {
  nb::object rotation, clifford_gate, two_qubit_gate;  // the classes
  nb::dict cliffords;                                  // for each gate's name, its Clifford and phase
  nb::object describe_opaque;
  CliffordTable table;

  Circuit read(const nb::list& operations) const {
    Circuit circuit;
    circuit.operations.reserve(operations.size());
    for (nb::handle operation : operations) circuit.operations.push_back(read(operation, circuit));
    return circuit;
  }

 private:
  Operation read(nb::handle operation, Circuit& circuit) const {
    const auto wire = [&](int index) { return circuit.wire_of(int_field(operation, index)); };
    const auto clifford = [&](CliffordTable::Phased gate) {
      circuit.phase += gate.phase;
      return Operation{Kind::kClifford, wire(0), 0, gate.clifford};
    };
    if (operation.type().is(rotation)) {
      const int axis = int_field(operation, 1), quarters = quarter_turns(field(operation, 2));
      return quarters < 0 ? Operation{Kind::kRotation, wire(0), 0, axis} : clifford(table.rotations.at(axis)[quarters]);
    }
    if (operation.type().is(clifford_gate)) {
      const nb::object entry = cliffords[field(operation, 1)];
      return clifford({int_field(entry, 0), int_field(entry, 1)});
    }
    if (operation.type().is(two_qubit_gate)) {
      const bool is_cx = PyUnicode_CompareWithASCIIString(field(operation, 0).ptr(), "cx") == 0;
      return {is_cx ? Kind::kCx : Kind::kCz, wire(1), wire(2), 0};
    }
    using Description = std::tuple<std::vector<int>, std::size_t, bool, bool, int>;
    auto [wires, diagonal_wires, is_idle, is_reset, ancillas_taken] = nb::cast<Description>(describe_opaque(operation));
    for (int& qubit : wires) qubit = circuit.wire_of(qubit);
    circuit.opaque.push_back({std::move(wires), diagonal_wires, is_idle, is_reset, ancillas_taken});
    return {Kind::kOpaque, 0, 0, static_cast<int>(circuit.opaque.size()) - 1};
  }
};

}  // namespace passes
