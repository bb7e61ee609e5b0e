// Reorders a circuit so that rotations which could run side by side stand side by side.
#pragma once

#include <algorithm>
#include <climits>
#include <numeric>

#include "circuit.hpp"

namespace passes {

// Each operation goes as early as its wires allow, and each layer ends with its inexact runs.
// Opaque operations keep their order, and those that no gate follows go last.
template <class IsInexact> std::vector<int> layered_order(const Circuit& circuit, IsInexact is_inexact) {
  // An even rank is a layer's other gates, and the next odd one its inexact runs.
  std::vector<int> ranks(circuit.size()), reached(circuit.width());
  int last_opaque = 0;
  for (int position = 0; position < circuit.size(); ++position) {
    const Operation& operation = circuit.operations[position];
    int& rank = ranks[position];
    circuit.for_each_wire(operation, [&](int wire) { rank = std::max(rank, reached[wire]); });
    if (!operation.is_one_qubit()) rank += rank % 2;
    if (operation.kind == Kind::kRotation && is_inexact(position)) rank |= 1;
    if (operation.kind == Kind::kOpaque) rank = last_opaque = std::max(rank, last_opaque);
    circuit.for_each_wire(operation, [&](int wire) { reached[wire] = rank; });
  }
  std::vector<bool> has_later_gate(circuit.width());
  for (int position = circuit.size(); position--;) {
    const Operation& operation = circuit.operations[position];
    bool is_followed = false;
    circuit.for_each_wire(operation, [&](int wire) {
      is_followed |= has_later_gate[wire];
      if (operation.kind != Kind::kOpaque) has_later_gate[wire] = true;
    });
    if (operation.kind != Kind::kOpaque) continue;
    if (is_followed) break;
    ranks[position] = INT_MAX;
  }
  std::vector<int> order(circuit.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return ranks[a] < ranks[b]; });
  return order;
}

}  // namespace passes
