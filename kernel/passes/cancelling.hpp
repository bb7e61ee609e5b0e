// Multiplies neighbouring one-qubit Cliffords, and removes pairs of equal two-qubit gates that commute
// with all that is between them.
#pragma once

#include "circuit.hpp"

namespace passes {

class Canceller {
 public:
  static constexpr int kKept = -1;
  // For each operation, kKept or the Clifford that takes its place. That may be the identity.
  std::vector<int> outcomes;
  std::int64_t phase;

  // On each wire, a pair can have `reach` operations between them, beside one-qubit Cliffords.
  Canceller(const Circuit& circuit, const CliffordTable& table, int reach = 0)
      : outcomes(circuit.size(), kKept), phase(circuit.phase), circuit_(circuit), table_(table), reach_(reach) {
    wires_.assign(circuit.width(), {Tail{}});
    for (int position = 0; position < circuit.size(); ++position) {
      const Operation& operation = circuit.operations[position];
      if (operation.kind == Kind::kClifford) {
        outcomes[position] = operation.value;
        append(wires_[operation.wire].back(), position);
      } else if (const int twin = twin_of(operation); twin >= 0) {
        outcomes[position] = outcomes[twin] = 0;
        circuit.for_each_wire(operation, [&](int wire) { remove(wire, twin); });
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
  const int reach_;
  std::vector<std::vector<Tail>> wires_;

  void append(Tail& tail, int position) {
    if (tail.clifford >= 0) {
      const CliffordTable::Phased product = table_.products[outcomes[position]][outcomes[tail.clifford]];
      outcomes[position] = product.clifford;
      outcomes[tail.clifford] = 0;
      phase += product.phase;
    }
    tail.clifford = position;
  }

  // Joins the Cliffords on both sides of the operation, which is gone.
  void remove(int wire, int position) {
    auto tail = wires_[wire].end() - 1;
    while (tail->start != position) --tail;
    if (tail->clifford >= 0) append(*(tail - 1), tail->clifford);
    wires_[wire].erase(tail);
  }

  // The one Pauli on that wire which the operation commutes with, or 0.
  int axis_of(const Operation& operation, int wire) const {
    if (operation.kind == Kind::kRotation) return operation.value;
    if (operation.is_two_qubit()) return operation.kind == Kind::kCx && wire == operation.other ? X : Z;
    const Opaque& opaque = circuit_.opaque[operation.value];
    return !opaque.is_toffoli ? 0 : opaque.diagonal_wires == 2 && wire == opaque.wires[2] ? X : Z;
  }

  // The position of the last equal gate that this one can reach along the wire, or -1.
  int twin_along(const Operation& gate, int wire) const {
    const int axis = axis_of(gate, wire);
    auto tail = wires_[wire].rbegin();
    for (int passed = 0; passed <= reach_ && tail->start >= 0; ++passed, ++tail) {
      const auto [to_x, to_z] = table_.preimages[tail->clifford < 0 ? 0 : outcomes[tail->clifford]];
      const Operation& earlier = circuit_.operations[tail->start];
      if ((axis == X ? to_x : to_z) != axis || axis_of(earlier, wire) != axis) break;
      const bool is_alike = earlier.wire == gate.wire && earlier.other == gate.other;
      const bool is_mirrored = gate.kind == Kind::kCz && earlier.wire == gate.other && earlier.other == gate.wire;
      if (earlier.kind == gate.kind && (is_alike || is_mirrored)) return tail->start;
    }
    return -1;
  }

  int twin_of(const Operation& gate) const {
    const int twin = gate.is_two_qubit() ? twin_along(gate, gate.wire) : -1;
    return twin >= 0 && twin == twin_along(gate, gate.other) ? twin : -1;
  }
};

}  // namespace passes
