// A stretch of a circuit as items, which are rotations and fences, and sets of them.
//
// compiler/stretches.py builds it. A Pauli operator is known here only by a linear hash, so that
// operators multiply by exclusive or. Python checks every group that is proposed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <vector>

namespace ZETASYNTH_BUILD {

using Key = std::uint64_t;

// A bit set, with the earliest item lowest.
struct ItemSet {
  std::vector<std::uint64_t> words;

  bool has(int item) const { return words[item / 64] >> item % 64 & 1; }
  void flip(int item) { words[item / 64] ^= 1ull << item % 64; }

  // The first item from `start` on, or -1.
  int next(int start) const {
    for (int w = start / 64, size = static_cast<int>(words.size()); w < size; ++w) {
      const std::uint64_t word = w == start / 64 ? words[w] >> start % 64 << start % 64 : words[w];
      if (word) return 64 * w + __builtin_ctzll(word);
    }
    return -1;
  }
};

struct Item {
  Key key;    // 0 for a fence
  int qubit;  // where its turn stands
  bool is_inexact;
  std::int64_t worth;  // the price of an exact turn; for an inexact one, a guess at its share of a group's
  ItemSet anticommuting, waits_for;
};

class Stretch {
 public:
  std::vector<Item> items;
  ItemSet inexact, turns;

  explicit Stretch(std::vector<Item> given) : items(std::move(given)) {
    const std::size_t words = (items.size() + 63) / 64;
    inexact.words.assign(words, 0);
    turns = inexact;
    for (int i = 0; i < size(); ++i) {
      items[i].anticommuting.words.resize(words);
      items[i].waits_for.words.resize(words);
      if (items[i].is_inexact) inexact.flip(i);
      if (items[i].key) turns.flip(i), twins_[items[i].key].push_back(i);
    }
  }

  int size() const { return static_cast<int>(items.size()); }

  // The turns about that operator, in order, or null.
  const std::vector<int>* twins(Key key) const {
    const auto found = twins_.find(key);
    return found == twins_.end() ? nullptr : &found->second;
  }

  // The last remaining item that must come before this one, or -1. None remains before `first`.
  int blocker(int item, const ItemSet& remaining, int first) const {
    for (int w = item / 64; w >= first / 64; --w)
      if (const std::uint64_t word = items[item].waits_for.words[w] & remaining.words[w])
        return 64 * w + 63 - __builtin_clzll(word);
    return -1;
  }

 private:
  std::unordered_map<Key, std::vector<int>> twins_;
};

// How many links lie between qubits.
class Distances {
 public:
  static constexpr int kHorizon = 16;  // anything further counts as out of reach

  static constexpr int kBridge = 3;  // through an ancilla

  // With no list of neighbours, every pair is linked.
  Distances(std::vector<std::vector<int>> neighbours, bool has_bridge)
      : neighbours_(std::move(neighbours)), furthest_(has_bridge ? kBridge : kHorizon) {}

  int operator()(int from, int to) {
    if (from == to || neighbours_.empty()) return from != to;
    if (std::max(from, to) >= static_cast<int>(neighbours_.size())) return 1;  // an ancilla
    std::vector<std::int8_t>& known = known_[from];
    if (known.empty()) {
      known.assign(neighbours_.size(), furthest_);
      known.at(from) = 0;
      std::vector<int> queue{from};
      for (std::size_t head = 0; head < queue.size() && known[queue[head]] + 1 < furthest_; ++head)
        for (int other : neighbours_[queue[head]])
          if (known.at(other) == furthest_) known[other] = known[queue[head]] + 1, queue.push_back(other);
    }
    return known.at(to);
  }

 private:
  std::vector<std::vector<int>> neighbours_;
  std::int8_t furthest_;
  std::unordered_map<int, std::vector<std::int8_t>> known_;
};

}  // namespace ZETASYNTH_BUILD
