// The pairs of qubits that may get two-qubit gates: how many hops lie between qubits, and trees that join them.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <unordered_map>
#include <vector>

namespace passes {

class Coupling {
 public:
  static constexpr int kHorizon = 16;  // anything further counts as out of reach
  static constexpr int kBridge = 3;    // by way of an ancilla

  struct Hops {
    int home;
    std::vector<std::int8_t> counts;

    int to(int qubit) const { return qubit < static_cast<int>(counts.size()) ? counts[qubit] : qubit != home; }
  };
  using Tree = std::vector<std::pair<int, int>>;  // of child and parent, each child after its own children

  // A qubit past the listed ones is next to all others, as an ancilla is. So with no list, all pairs are coupled.
  explicit Coupling(std::vector<std::vector<int>> neighbours = {}, bool has_bridge = false)
      : neighbours_(std::move(neighbours)), furthest_(has_bridge ? kBridge : kHorizon) {}

  bool reaches_all(int qubit) const { return qubit >= static_cast<int>(neighbours_.size()); }

  const Hops& hops_from(int home) {
    const auto [found, is_new] = hops_.try_emplace(home, Hops{home, {}});
    std::vector<std::int8_t>& counts = found->second.counts;
    if (!is_new || reaches_all(home)) return found->second;
    counts.assign(neighbours_.size(), furthest_);
    counts[home] = 0;
    std::vector<int> queue{home};
    for (std::size_t head = 0; head < queue.size() && counts[queue[head]] + 1 < furthest_; ++head)
      for (int other : neighbours_[queue[head]])
        if (counts.at(other) == furthest_) {
          counts[other] = counts[queue[head]] + 1;
          queue.push_back(other);
        }
    return found->second;
  }

  // Joins the qubits to the root, each by a shortest path to what is joined so far.
  template <class Avoided> std::optional<Tree> tree(int root, std::set<int> missing, const Avoided& is_avoided) const {
    missing.erase(root);
    std::vector<int> joined{root};
    Tree tree;
    while (!missing.empty()) {
      const std::vector<int> way = path(joined, missing, is_avoided);
      if (way.empty()) return std::nullopt;
      for (std::size_t k = 1; k < way.size(); ++k) {
        tree.emplace_back(way[k], way[k - 1]);
        joined.push_back(way[k]);
      }
      missing.erase(way.back());
    }
    return Tree(tree.rbegin(), tree.rend());
  }

  // A shortest one from any start to any end, or an empty one. It passes through no ancilla.
  template <class Avoided>
  std::vector<int> path(const std::vector<int>& starts, const std::set<int>& ends, const Avoided& is_avoided) const {
    if (ends.empty()) return {};
    for (int start : starts)
      if (reaches_all(start)) return {start, *ends.begin()};
    if (reaches_all(*ends.rbegin())) return {starts[0], *ends.rbegin()};
    std::map<int, int> parents;
    for (int start : starts) parents[start] = -1;
    std::vector<int> queue = starts;
    for (std::size_t head = 0; head < queue.size(); ++head)
      for (int other : neighbours_[queue[head]]) {
        if (parents.count(other) || is_avoided(other)) continue;
        parents[other] = queue[head];
        queue.push_back(other);
        if (!ends.count(other)) continue;
        std::vector<int> way;
        for (int qubit = other; qubit >= 0; qubit = parents[qubit]) way.insert(way.begin(), qubit);
        return way;
      }
    return {};
  }

 private:
  std::vector<std::vector<int>> neighbours_;
  std::int8_t furthest_;
  std::unordered_map<int, Hops> hops_;
};

}  // namespace passes
