// How many hops lie between qubits, along the pairs that may get two-qubit gates.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

namespace passes {

class Distances {
 public:
  static constexpr int kHorizon = 16;  // anything further counts as out of reach
  static constexpr int kBridge = 3;    // by way of an ancilla

  struct Row {
    int home;
    std::vector<std::int8_t> hops;

    // A qubit past the listed ones is an ancilla, which is next to all.
    int operator()(int qubit) const { return qubit < static_cast<int>(hops.size()) ? hops[qubit] : qubit != home; }
  };

  // With no list of neighbours, all pairs are.
  Distances(std::vector<std::vector<int>> neighbours, bool has_bridge)
      : neighbours_(std::move(neighbours)), furthest_(has_bridge ? kBridge : kHorizon) {}

  const Row& from(int home) {
    const auto [found, is_new] = rows_.try_emplace(home, Row{home, {}});
    std::vector<std::int8_t>& hops = found->second.hops;
    if (!is_new || home >= static_cast<int>(neighbours_.size())) return found->second;
    hops.assign(neighbours_.size(), furthest_);
    hops[home] = 0;
    std::vector<int> queue{home};
    for (std::size_t head = 0; head < queue.size() && hops[queue[head]] + 1 < furthest_; ++head)
      for (int other : neighbours_[queue[head]])
        if (hops.at(other) == furthest_) {
          hops[other] = hops[queue[head]] + 1;
          queue.push_back(other);
        }
    return found->second;
  }

 private:
  std::vector<std::vector<int>> neighbours_;
  std::int8_t furthest_;
  std::unordered_map<int, Row> rows_;
};

}  // namespace passes
