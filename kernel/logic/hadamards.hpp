// Takes out the Hadamards that only change which wire of a gate is its target. Later passes can then follow the bits
// through a reversible circuit, however it was written.
//
// Each wire's one-qubit Cliffords are held back. A gate passes them if it then has at most one wire on which it is not
// diagonal, which becomes its target.
#pragma once

#include <climits>
#include <tuple>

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
      : result(circuit), table_(table), held_(circuit.width()), runs_(circuit.width()), passed_(circuit.width()) {
    result.operations.clear();
    result.opaque.clear();
    find_runs(circuit);
    for (const Operation& own : circuit.operations) add(circuit, own);
    for (int wire = 0; wire < circuit.width(); ++wire) release(wire, held_[wire]);
  }

 private:
  struct Factor {
    int wire, axis;
  };
  const passes::CliffordTable& table_;
  std::vector<int> held_;
  std::vector<std::vector<int>> runs_;  // on each wire, how many gates come before each that is on a new axis
  std::vector<int> passed_;             // on each wire, the gates so far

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

  static std::vector<Factor> factors_of(const Circuit& circuit, const Operation& gate) {
    if (gate.is_two_qubit()) return {{gate.wire, Z}, {gate.other, gate.kind == Kind::kCx ? X : Z}};
    const passes::Opaque& toffoli = circuit.opaque[gate.value];
    return {{toffoli.wires[0], Z}, {toffoli.wires[1], Z}, {toffoli.wires[2], toffoli.diagonal_wires == 2 ? X : Z}};
  }

  void find_runs(const Circuit& circuit) {
    std::vector<int> gates(circuit.width()), axes(circuit.width()), cliffords(circuit.width());
    for (const Operation& own : circuit.operations) {
      if (own.kind == Kind::kClifford) cliffords[own.wire] = table_.products[own.value][cliffords[own.wire]].clifford;
      if (own.is_one_qubit()) continue;
      for (const auto [wire, axis] : factors_of(circuit, own)) {
        if (std::abs(preimage(std::exchange(cliffords[wire], 0), axis)) != axes[wire])
          runs_[wire].push_back(gates[wire]);
        axes[wire] = axis;
        ++gates[wire];
      }
    }
    for (int wire = 0; wire < circuit.width(); ++wire) runs_[wire].push_back(gates[wire]);
  }

  // The greatest is the target's. A target stays one for the rest of its run, and its runs are the shortest.
  std::tuple<bool, bool, int, bool> claim(Factor own) const {
    const auto end = std::upper_bound(runs_[own.wire].begin(), runs_[own.wire].end(), passed_[own.wire]);
    const bool is_turned = std::abs(preimage(held_[own.wire], own.axis)) != Z;
    return {is_turned, end[-1] < passed_[own.wire], end[-1] - *end, own.axis == X};
  }

  void add(const Circuit& circuit, const Operation& own) {
    if (own.kind == Kind::kClifford) {
      const auto [product, phase] = table_.products[own.value][held_[own.wire]];
      held_[own.wire] = product;
      result.phase += phase;
    } else if (own.kind == Kind::kRotation) {
      release(own.wire, held_[own.wire]);
      result.operations.push_back(own);
    } else {
      add_gate(factors_of(circuit, own));
    }
  }

  void add_gate(std::vector<Factor> factors) {
    const auto target =
        std::max_element(factors.begin(), factors.end(), [&](Factor a, Factor b) { return claim(a) < claim(b); });
    const bool has_target = std::get<0>(claim(*target));
    if (has_target) std::rotate(target, target + 1, factors.end());
    std::vector<int> wires;
    for (const Factor& own : factors) {
      align(own, has_target && &own == &factors.back() ? X : Z);
      wires.push_back(own.wire);
      ++passed_[own.wire];
    }
    if (wires.size() == 2)
      return result.operations.push_back({has_target ? Kind::kCx : Kind::kCz, wires[0], wires[1], 0});
    append_toffoli(result, std::move(wires), has_target);
  }
};

}  // namespace logic
