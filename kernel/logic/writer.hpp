// Writes Clifford gates, and between them each gate of a sequence once it acts on single wires.
//
// Throughout, what has been written is the Cliffords so far times the nodes so far. So a node can be written at any
// point, as the frame shows it there.
#pragma once

#include "sequence.hpp"

namespace logic {

using passes::Circuit;
using passes::Kind;
using passes::Operation;

constexpr int kPhasePerEighth = 4;  // Circuit::phase counts sixteenths of a half turn

// The Toffoli negates the states that these seven operators fix.
inline std::array<Pauli, 7> stabilizers(const Gate& toffoli) {
  std::array<Pauli, 7> products;
  for (Mask subset = 1; subset < 8; ++subset)
    for_each_bit(subset, [&](int k) { products[subset - 1] = products[subset - 1] * -toffoli.paulis[k]; });
  return products;
}

// Without a target it is a CCZ.
inline void append_toffoli(Circuit& circuit, std::vector<int> wires, bool has_target) {
  std::sort(wires.begin(), wires.end() - has_target);
  circuit.operations.push_back({Kind::kOpaque, 0, 0, count(circuit.opaque)});
  circuit.opaque.push_back({std::move(wires), has_target ? 2u : 3u, false, false, 0, true});
}

// The factors of a local Toffoli that act where their wire is 0, or |+>.
inline int negated_factors(const Gate& toffoli) {
  const std::array<Pauli, 7> all = stabilizers(toffoli);
  return std::count_if(all.begin(), all.end(),
                       [](auto& own) { return weight(own.support()) == 1 && !own.is_negative(); });
}

// Whether it is one gate of the circuit as it stands. A Pauli gate is one on each wire.
inline bool is_local(const Gate& gate) {
  if (!gate.is_toffoli()) return gate.power == 4 || weight(gate.support()) == 1;
  if (weight(gate.support()) != 3) return false;
  int controls = 0, targets = 0;
  for (const Pauli& own : stabilizers(gate)) {
    controls += weight(own.support()) == 1 && !own.x;
    targets += weight(own.support()) == 1 && !own.z;
  }
  return controls >= 2 && controls + targets == 3;
}

class Writer {
 public:
  // A gate that can come next, as it acts on the wires now.
  struct Ready {
    Gate gate;
    int node;  // or kNoNode, for a gate of the tail
    bool is_due;
  };
  static constexpr int kNoNode = -1;

  Circuit circuit;
  std::vector<Ready> ready;

  // An eager writer does not wait until a gate is due.
  Writer(int width, const Gates& nodes, const passes::CliffordTable& table, bool is_eager)
      : nodes_(nodes), table_(table), is_eager_(is_eager), front_(nodes), frame_(width, table) {
    for (int wire = 0; wire < width; ++wire) circuit.wire_of(wire);
    admit_arrivals();
  }

  Gate localised(const Gate& gate) const { return frame_.localised(gate); }

  void make_due(int position) {
    position_ = position;
    for (Ready& own : ready) own.is_due |= own.gate.anchor <= position;
  }

  void apply(const Operation& clifford) {
    circuit.operations.push_back(clifford);
    frame_.apply(clifford);
    for (Ready& own : ready)
      for (int k = 0; k < own.gate.rank; ++k) own.gate.paulis[k].conjugate_by(clifford, table_);
  }

  void turn(int wire, int axis, int quarters) {
    const auto [clifford, phase] = table_.rotations[axis][quarters & 7];
    circuit.phase += phase;
    apply({Kind::kClifford, wire, 0, clifford});
  }

  // All those that need no more Cliffords.
  void write_local_gates() {
    for (int index = 0; index < count(ready); ++index) {
      const Ready own = ready[index];
      if (!(own.is_due || is_eager_) || !is_local(own.gate)) continue;
      ready.erase(ready.begin() + index--);
      own.gate.is_toffoli() ? write_toffoli_early(own.gate) : write_rotation(own.gate);
      if (own.node == kNoNode) continue;
      front_.take(own.node);
      admit_arrivals();
    }
  }

 private:
  static constexpr int kLookBack = 512;  // operations

  const Gates& nodes_;
  const passes::CliffordTable& table_;
  const bool is_eager_;
  Front front_;
  Frame frame_;
  int position_ = -1;

  void admit_arrivals() {
    for (int node : front_.arrivals())
      ready.push_back({localised(nodes_[node]), node, nodes_[node].anchor <= position_});
  }

  // Only a Pauli gate can be on several wires.
  void write_rotation(const Gate& gate) {
    const Pauli& pauli = gate.paulis[0];
    const int power = pauli.is_negative() ? -gate.power & 7 : gate.power;
    if (pauli.is_negative()) circuit.phase += kPhasePerEighth * gate.power;
    for_each_bit(pauli.support(), [&](int wire) {
      circuit.phase += kPhasePerEighth / 2 * power;
      if (power % 2 == 0) return turn(wire, pauli.axis_on(wire), power / 2);
      circuit.operations.push_back({Kind::kRotation, wire, power, pauli.axis_on(wire)});
    });
  }

  // It moves back past the Cliffords that are on its own wires alone. Those that it was written with then meet their
  // inverses, and its factors are plain bits again.
  void write_toffoli_early(Gate gate) {
    std::vector<Operation>& operations = circuit.operations;
    std::vector<int> passed;
    Gate best = gate;
    int best_count = 0;
    Mask open = gate.support();
    for (int position = circuit.size() - 1; open && position >= std::max(circuit.size() - kLookBack, 0); --position) {
      const Operation& own = operations[position];
      Mask wires = 0;
      circuit.for_each_wire(own, [&](int wire) { wires |= bit(wire); });
      if (wires & ~open || !(own.kind == Kind::kClifford || own.is_two_qubit())) {
        open &= ~wires;
        continue;
      }
      for (Pauli& pauli : gate.paulis) pauli.conjugate_by(inverse(own), table_);
      passed.push_back(position);
      if (!is_local(gate) || negated_factors(gate) > negated_factors(best)) continue;
      best = gate;
      best_count = count(passed);
    }
    std::vector<Operation> later;
    for (int k = 0; k < best_count; ++k) {
      later.push_back(operations[passed[k]]);
      operations.erase(operations.begin() + passed[k]);
    }
    write_toffoli(best);
    operations.insert(operations.end(), later.rbegin(), later.rend());
  }

  Operation inverse(Operation clifford) const {
    if (clifford.is_two_qubit()) return clifford;
    const auto& products = table_.products[clifford.value];
    for (clifford.value = 0; products[clifford.value].clifford;) ++clifford.value;
    return clifford;
  }

  void write_toffoli(const Gate& gate) {
    std::vector<Pauli> factors;
    for (const Pauli& own : stabilizers(gate))
      if (weight(own.support()) == 1) factors.push_back(-own);
    std::sort(factors.begin(), factors.end(),
              [](auto& a, auto& b) { return std::pair(a.x, a.z) < std::pair(b.x, b.z); });
    const auto flip_negated = [&](int quarters) {
      for (const Pauli& own : factors)
        if (own.is_negative()) turn(lowest(own.support()), own.x ? Z : X, quarters);
    };
    std::vector<int> wires;
    for (const Pauli& own : factors) wires.push_back(lowest(own.support()));
    flip_negated(2);
    append_toffoli(circuit, std::move(wires), factors[2].x);
    flip_negated(-2);
  }
};

}  // namespace logic
