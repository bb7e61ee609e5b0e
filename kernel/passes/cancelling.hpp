// Multiplies neighbouring one-qubit Cliffords, and removes pairs of equal two-qubit gates that have
// only Cliffords between them with which they commute.
#pragma once

#include "circuit.hpp"

namespace passes {

class Canceller {
 public:
  static constexpr int kKept = -1;
  // For each operation, kKept or the Clifford that takes its place. That may be the identity.
  std::vector<int> outcomes;
  std::int64_t phase;

  Canceller(const Circuit& circuit, const CliffordTable& table)
      : outcomes(circuit.size(), kKept), phase(circuit.phase), circuit_(circuit), table_(table) {
    wires_.assign(circuit.width(), {Tail{}});
    for (int position = 0; position < circuit.size(); ++position) {
      const Operation& operation = circuit.operations[position];
      if (operation.kind == Kind::kClifford) {
        outcomes[position] = operation.value;
        append(operation.wire, position);
      } else if (operation.is_two_qubit() && has_twin(operation)) {
        outcomes[position] = outcomes[wires_[operation.wire].back().start] = 0;
        circuit.for_each_wire(operation, [&](int wire) { reopen(wire); });
      } else {
        circuit.for_each_wire(operation, [&](int wire) { wires_[wire].push_back({position, -1}); });
      }
    }
  }

 private:
  // The positions of an operation on a wire, and of the one Clifford that follows it there; -1 for none.
  struct Tail {
    int start = -1, clifford = -1;
  };
  const Circuit& circuit_;
  const CliffordTable& table_;
  std::vector<std::vector<Tail>> wires_;

  void append(int wire, int position) {
    int& earlier = wires_[wire].back().clifford;
    if (earlier >= 0) {
      const CliffordTable::Phased product = table_.products[outcomes[position]][outcomes[earlier]];
      outcomes[position] = product.clifford;
      outcomes[earlier] = 0;
      phase += product.phase;
    }
    earlier = position;
  }

  // Joins the Cliffords on both sides of the wire's last operation, which is gone.
  void reopen(int wire) {
    const int clifford = wires_[wire].back().clifford;
    wires_[wire].pop_back();
    if (clifford >= 0) append(wire, clifford);
  }

  bool keeps_axis(int wire, int axis) const {
    const int position = wires_[wire].back().clifford;
    const auto [to_x, to_z] = table_.preimages[position < 0 ? 0 : outcomes[position]];
    return (axis == X ? to_x : to_z) == axis;
  }

  bool has_twin(const Operation& gate) const {
    const int position = wires_[gate.wire].back().start;
    if (position < 0 || position != wires_[gate.other].back().start) return false;
    const Operation& earlier = circuit_.operations[position];
    const bool is_cx = gate.kind == Kind::kCx;
    if (earlier.kind != gate.kind || (is_cx && earlier.wire != gate.wire)) return false;
    return keeps_axis(gate.wire, Z) && keeps_axis(gate.other, is_cx ? X : Z);
  }
};

}  // namespace passes
