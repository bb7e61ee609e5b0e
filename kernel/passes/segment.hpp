// The Pauli form of a segment of a circuit: its rotations, each about an operator from the segment's
// start, and ordered only where those anticommute.
//
// Its nodes are the rotations and the opaque operations. They are numbered by the lengths of the
// chains before and after them, and then by their qubits, not as commuting gates were written.
#pragma once

#include <numeric>
#include <tuple>

#include "pauli.hpp"

namespace passes {

struct NodeSet {
  std::vector<std::uint64_t> words;

  explicit NodeSet(int nodes = 0) : words((nodes + 63) / 64) {}
  int word_count() const { return static_cast<int>(words.size()); }
  bool has(int node) const { return words[node / 64] >> node % 64 & 1; }
  void flip(int node) { words[node / 64] ^= 1ull << node % 64; }

  // The first node from `start` on, or -1.
  int next(int start) const {
    for (int w = start / 64; w < word_count(); ++w) {
      const std::uint64_t word = w == start / 64 ? words[w] >> start % 64 << start % 64 : words[w];
      if (word) return 64 * w + __builtin_ctzll(word);
    }
    return -1;
  }
};

struct Node {
  static constexpr int kRootClass = 0;  // of the angles of sqrt(T) gates, where those are inexact
  static constexpr int kCountBits = 8;  // of a Hamming weight

  int position;  // in the circuit
  // The operator of a rotation, or those that an opaque operation blocks.
  std::vector<HashedPauli> paulis;
  bool is_rotation;
  int angle_class;  // equal for inexact angles that a Hamming weight can serve together; negative if exact
  int qubit;        // where a rotation stands
  int ancillas;     // how many are free there
  bool ends_run;    // whether it is the last inexact rotation of its run
  int exact_rank;   // how many exact rotations stand before it
  int exact_wait;   // the same for just after the last exact rotation that it must follow
  int horizon;      // the first node that is too much later to share a group with it
  // The rotations that anticommute with it, and the nodes that must come before it.
  NodeSet anticommuting, predecessors;

  bool is_inexact() const { return angle_class >= 0; }
  // How many of the angle, twice the angle, four times the angle and so on are inexact.
  int inexact_doublings() const { return angle_class % kCountBits + 1; }
  std::uint64_t hash() const { return paulis[0].hash; }
};

class Segment {
  static constexpr int kDepthInView = 12;

 public:
  std::vector<Node> nodes;
  NodeSet rotations, inexact;

  // `angle_classes` has an entry for each operation.
  Segment(const Circuit& circuit, const CliffordTable& table, const std::vector<int>& angle_classes, int ancillas)
      : width_(circuit.width()) {
    read(circuit, table, angle_classes, ancillas);
    connect();
    sort_nodes(circuit);
    connect();
    for (int node = 0; node < size(); ++node)
      if (nodes[node].is_rotation) twins_[nodes[node].hash()].push_back(node);
  }

  int size() const { return static_cast<int>(nodes.size()); }

  // The rotations about the operator with that hash, in order, or null.
  const std::vector<int>* twins(std::uint64_t hash) const {
    const auto found = twins_.find(hash);
    return found == twins_.end() ? nullptr : &found->second;
  }

  // The last remaining node that must come before this one, or -1. None remains before `first`.
  int blocker(int node, const NodeSet& remaining, int first) const {
    const std::uint64_t* waits = nodes[node].predecessors.words.data();
    for (int w = node / 64; w >= first / 64; --w)
      if (const std::uint64_t word = waits[w] & remaining.words[w]) return 64 * w + 63 - __builtin_clzll(word);
    return -1;
  }

 private:
  int width_;
  std::unordered_map<std::uint64_t, std::vector<int>> twins_;

  void read(const Circuit& circuit, const CliffordTable& table, const std::vector<int>& angle_classes, int ancillas) {
    Frame frame(circuit.width(), table);
    std::vector<int> open_runs(circuit.width(), -1);  // the last inexact node of each wire's run
    int exact_count = 0;
    for (int position = 0; position < circuit.size(); ++position) {
      const Operation& operation = circuit.operations[position];
      frame.apply(operation);
      if (!operation.is_one_qubit()) circuit.for_each_wire(operation, [&](int wire) { open_runs[wire] = -1; });
      const bool is_rotation = operation.kind == Kind::kRotation;
      if (!is_rotation && operation.kind != Kind::kOpaque) continue;
      Node node{position, {}, is_rotation, -1, 0, ancillas, true, exact_count, 0, 0, NodeSet(), NodeSet()};
      if (is_rotation) {
        node.paulis.push_back(frame.pauli(operation.wire, operation.value));
        node.angle_class = angle_classes[position];
        node.qubit = circuit.qubits[operation.wire];
        exact_count += !node.is_inexact();
      } else {
        const Opaque& opaque = circuit.opaque[operation.value];
        opaque.for_each_blocked([&](int wire, int axis) { node.paulis.push_back(frame.pauli(wire, axis)); });
        ancillas -= opaque.ancillas_taken;
      }
      if (node.is_inexact()) {
        if (open_runs[operation.wire] >= 0) nodes[open_runs[operation.wire]].ends_run = false;
        open_runs[operation.wire] = size();
      }
      nodes.push_back(std::move(node));
    }
  }

  // An opaque operation follows all that stands before it, so rotations only ever move to earlier places.
  void connect() {
    rotations = inexact = NodeSet(size());
    std::vector<NodeSet> with_bit(2 * width_);
    for (int node = 0; node < size(); ++node) {
      nodes[node].anticommuting = nodes[node].predecessors = NodeSet(size());
      if (!nodes[node].is_rotation) continue;
      rotations.flip(node);
      if (nodes[node].is_inexact()) inexact.flip(node);
      nodes[node].paulis[0].for_each_bit([&](int bit) {
        with_bit[bit].words.resize(rotations.words.size());
        with_bit[bit].flip(node);
      });
    }
    for (Node& node : nodes)
      for (const Pauli& pauli : node.paulis) {
        NodeSet crossing(size());
        pauli.for_each_bit([&](int bit) {
          const NodeSet& opposite = with_bit[bit ^ 1];
          for (int w = 0; w < opposite.word_count(); ++w) crossing.words[w] ^= opposite.words[w];
        });
        for (int w = 0; w < crossing.word_count(); ++w) node.anticommuting.words[w] |= crossing.words[w];
      }
    for (int node = 0; node < size(); ++node)
      if (nodes[node].is_rotation) {
        std::vector<std::uint64_t>& words = nodes[node].predecessors.words;
        std::copy_n(nodes[node].anticommuting.words.begin(), node / 64 + 1, words.begin());
        words[node / 64] &= (1ull << node % 64) - 1;
      }
    connect_opaque();
  }

  // Since they keep their order, a rotation need wait only for the last one that it cannot pass.
  void connect_opaque() {
    std::vector<int> by_position(size());
    std::iota(by_position.begin(), by_position.end(), 0);
    const auto stands_earlier = [&](int a, int b) { return nodes[a].position < nodes[b].position; };
    std::sort(by_position.begin(), by_position.end(), stands_earlier);
    NodeSet earlier(size()), unblocked(size());
    for (int node : by_position) {
      if (!nodes[node].is_rotation) nodes[node].predecessors = earlier;
      earlier.flip(node);
    }
    for (auto node = by_position.rbegin(); node != by_position.rend(); ++node) {
      if (nodes[*node].is_rotation) {
        unblocked.flip(*node);
        continue;
      }
      for (int w = 0; w < unblocked.word_count(); ++w) {
        const std::uint64_t blocked = unblocked.words[w] & nodes[*node].anticommuting.words[w];
        unblocked.words[w] ^= blocked;
        for (std::uint64_t word = blocked; word; word &= word - 1)
          nodes[64 * w + __builtin_ctzll(word)].predecessors.flip(*node);
      }
    }
  }

  // The most inexact rotations on a chain before each node. It also finds their `exact_wait`.
  std::vector<int> find_depths() {
    std::vector<int> depths(size()), deepest(size());  // the second is the greatest up to each node, just after it
    for (int index = 0; index < size(); ++index) {
      Node& node = nodes[index];
      int& depth = depths[index];
      for (int w = index / 64; w >= 0; --w) {
        const int last = std::min(64 * w + 63, index - 1);
        if (last < 0 || (deepest[last] <= depth && nodes[last + 1].exact_rank <= node.exact_wait)) break;
        for (std::uint64_t word = node.predecessors.words[w]; word; word &= word - 1) {
          const int before = 64 * w + __builtin_ctzll(word);
          const Node& other = nodes[before];
          const bool is_exact_rotation = other.is_rotation && !other.is_inexact();
          depth = std::max(depth, depths[before] + other.is_inexact());
          node.exact_wait = std::max(node.exact_wait, is_exact_rotation ? other.exact_rank + 1 : other.exact_wait);
        }
      }
      deepest[index] = std::max(index ? deepest[index - 1] : 0, depth + node.is_inexact());
    }
    return depths;
  }

  // The most inexact rotations on a chain that starts with each node.
  std::vector<int> find_heights() const {
    std::vector<int> heights(size()), highest(size() + 1);  // the second is the greatest from each node on
    int next_opaque = 0;                                    // its height
    for (int index = size(); index--;) {
      const NodeSet& crossing = nodes[index].anticommuting;
      int height = next_opaque;
      for (int later = crossing.next(index); later >= 0 && highest[later] > height; later = crossing.next(later + 1))
        height = std::max(height, heights[later]);
      heights[index] = height + nodes[index].is_inexact();
      highest[index] = std::max(highest[index + 1], heights[index]);
      if (!nodes[index].is_rotation) next_opaque = height;
    }
    return heights;
  }

  // Each stands halfway between as soon and as late as possible.
  void sort_nodes(const Circuit& circuit) {
    const std::vector<int> depths = find_depths(), heights = find_heights();
    const auto rank = [&](int node) { return depths[node] - heights[node]; };
    // No node waits for an inexact one of its own rank, so those can go by their qubits. The others stay as written.
    std::vector<std::tuple<int, int, std::int64_t>> keys;
    for (int node = 0; node < size(); ++node) {
      std::int64_t support = 0;
      if (nodes[node].is_inexact())
        nodes[node].paulis[0].for_each_bit([&](int bit) { support += 2 * circuit.qubits[bit / 2] + bit % 2; });
      keys.emplace_back(rank(node), nodes[node].is_inexact() ? nodes[node].qubit : -1, support);
    }
    std::vector<int> order(size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
    std::vector<Node> sorted;
    int horizon = 0;
    for (int index : order) {
      while (horizon < size() && rank(order[horizon]) < rank(index) + 2 * kDepthInView) ++horizon;
      sorted.push_back(std::move(nodes[index]));
      sorted.back().horizon = horizon;
    }
    nodes = std::move(sorted);
  }
};

}  // namespace passes
