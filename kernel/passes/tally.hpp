// Counts the gates of a written block, and the most T and sqrt(T) gates on any path through it.
#pragma once

#include <nanobind/stl/string_view.h>

#include <algorithm>
#include <array>

#include "reading.hpp"

namespace passes {

class Tally {
 public:
  enum Count { kT, kRoot, kTwoQubit, kClifford, kPauli };  // the Cliffords here are H, S and its inverse
  std::array<std::int64_t, 5> counts{};
  double depth = 0;  // exact up to 2^53, and a long loop cannot overflow it

  void add_subcircuit(nb::handle qubits, nb::handle steps) {
    const std::vector<int> wires = nb::cast<std::vector<int>>(qubits);
    for (nb::handle step : nb::borrow<nb::tuple>(steps)) {
      const Gate& gate = gate_of(step);
      add_gate(gate.kind, wires.at(gate.first), wires.at(gate.second));
    }
  }

  // A one-qubit gate has its wire twice.
  void add_gate(Count kind, int first, int second) {
    ++counts[kind];
    if (kind == kClifford || kind == kPauli) return;
    reserve(std::max(first, second));
    depths_[first] = depths_[second] = std::max(depths_[first], depths_[second]) + (kind != kTwoQubit);
    depth = std::max(depth, depths_[first]);
  }

  // It holds all its wires until it ends.
  void add_instruction(const std::vector<int>& wires, double own_depth) {
    double end = own_depth;
    for (int wire : wires) {
      reserve(wire);
      end = std::max(end, depths_[wire] + own_depth);
    }
    for (int wire : wires) depths_[wire] = end;
    depth = std::max(depth, end);
  }

 private:
  struct Gate {
    Count kind;
    int first, second;
  };
  std::vector<double> depths_;
  std::unordered_map<PyObject*, Gate> gates_;  // equal steps are one object

  void reserve(int wire) { depths_.resize(std::max<std::size_t>(depths_.size(), wire + 1)); }

  const Gate& gate_of(nb::handle step) {
    const auto [found, is_new] = gates_.try_emplace(step.ptr());
    if (!is_new) return found->second;
    const auto name = nb::cast<std::string_view>(field(step, 0));
    const auto positions = nb::cast<std::vector<int>>(field(step, 1));
    const bool is_t = name == "t" || name == "tdg", is_root = name == "sqrt_t" || name == "sqrt_tdg";
    const Count free_kind = name == "x" || name == "y" || name == "z" ? kPauli : kClifford;
    const Count kind = positions.size() == 2 ? kTwoQubit : is_t ? kT : is_root ? kRoot : free_kind;
    return found->second = {kind, positions.at(0), positions.back()};
  }
};

}  // namespace passes
