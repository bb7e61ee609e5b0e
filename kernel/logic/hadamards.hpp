// Takes out the Hadamards that only change which wire of a gate is its target. Later passes can then follow the bits
// through a reversible circuit, however it was written.
//
// Each wire's one-qubit Cliffords are held back. A gate passes them if it then has at most one wire on which it is not
// diagonal, which becomes its target.
#pragma once

#include <climits>

#include "writer.hpp"

namespace logic {

// Whether it takes some basis state to a superposition.
inline bool is_hadamard(const Operation& operation, const passes::CliffordTable& table) {
  return operation.kind == Kind::kClifford && std::abs(table.preimages[operation.value].second) != Z;
}

class Retargeter {
 public:
  Circuit result;

  Retargeter(const Circuit& circuit, const passes::CliffordTable& table)
      : result(circuit), table_(table), held_(circuit.width()), hadamards_(circuit.width()), passed_(circuit.width()) {
    result.operations.clear();
    result.opaque.clear();
    std::vector<int> gates(circuit.width());
    for (const Operation& own : circuit.operations) {
      if (is_hadamard(own, table)) hadamards_[own.wire].push_back(gates[own.wire]);
      if (!own.is_one_qubit()) circuit.for_each_wire(own, [&](int wire) { ++gates[wire]; });
    }
    for (const Operation& own : circuit.operations) add(circuit, own);
    for (int wire = 0; wire < circuit.width(); ++wire) release(wire, held_[wire]);
  }

 private:
  struct Factor {
    int wire, axis;
  };
  const passes::CliffordTable& table_;
  std::vector<int> held_;
  std::vector<std::vector<int>> hadamards_;  // on each wire, how many gates come before each of them
  std::vector<int> passed_;                  // on each wire, the gates so far

  int preimage(int clifford, int axis) const {
    return axis == X ? table_.preimages[clifford].first : table_.preimages[clifford].second;
  }

  // Writes that Clifford, and holds the rest.
  void release(int wire, int clifford) {
    int rest = 0;
    while (table_.products[rest][clifford].clifford != held_[wire]) ++rest;
    result.phase -= table_.products[rest][clifford].phase;
    held_[wire] = rest;
    if (clifford) result.operations.push_back({Kind::kClifford, wire, 0, clifford});
  }

  // Writes as little as it takes for the factor to be on that axis before what is held.
  void align(Factor factor, int axis) {
    const int wanted = preimage(held_[factor.wire], factor.axis);
    std::pair<bool, int> best{true, INT_MAX};
    for (int clifford = 0; clifford < count(table_.preimages); ++clifford)
      if (preimage(clifford, axis) == wanted) best = std::min(best, {std::abs(preimage(clifford, Z)) != Z, clifford});
    release(factor.wire, best.second);
  }

  // The gates to the wire's next Hadamard, and those since its last. A target's Hadamards are the nearest.
  std::pair<int, int> distances(int wire) const {
    const auto next = std::upper_bound(hadamards_[wire].begin(), hadamards_[wire].end(), passed_[wire]);
    return {next == hadamards_[wire].end() ? INT_MAX : *next - passed_[wire],
            next == hadamards_[wire].begin() ? INT_MAX : passed_[wire] - next[-1]};
  }

  void add(const Circuit& circuit, const Operation& own) {
    if (own.kind == Kind::kClifford) {
      const auto [product, phase] = table_.products[own.value][held_[own.wire]];
      held_[own.wire] = product;
      result.phase += phase;
    } else if (own.kind == Kind::kRotation) {
      release(own.wire, held_[own.wire]);
      result.operations.push_back(own);
    } else if (own.is_two_qubit()) {
      add_gate({{own.wire, Z}, {own.other, own.kind == Kind::kCx ? X : Z}});
    } else {
      const passes::Opaque& toffoli = circuit.opaque[own.value];
      add_gate({{toffoli.wires[0], Z}, {toffoli.wires[1], Z}, {toffoli.wires[2], toffoli.diagonal_wires == 2 ? X : Z}});
    }
  }

  void add_gate(std::vector<Factor> factors) {
    const auto is_turned = [&](Factor own) { return std::abs(preimage(held_[own.wire], own.axis)) != Z; };
    const auto claim = [&](Factor own) {
      const auto [to_next, since_last] = distances(own.wire);
      return std::tuple(is_turned(own), own.axis == X, -to_next, -since_last);
    };
    const auto target = std::max_element(factors.begin(), factors.end(), [&](Factor a, Factor b) { return claim(a) < claim(b); });
    const bool has_target = is_turned(*target);
    if (has_target) std::rotate(target, target + 1, factors.end());
    std::vector<int> wires;
    for (const Factor& own : factors) {
      align(own, has_target && &own == &factors.back() ? X : Z);
      wires.push_back(own.wire);
      ++passed_[own.wire];
    }
    if (wires.size() == 2) return result.operations.push_back({has_target ? Kind::kCx : Kind::kCz, wires[0], wires[1], 0});
    append_toffoli(result, std::move(wires), has_target);
  }
};

}  // namespace logic
