// Vectors and matrices over GF(2), repeatable random numbers, and the budget of a search.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "../passes/circuit.hpp"

namespace logic {

using Mask = std::uint64_t;  // a set of wires, or a parity of at most 64 variables
constexpr int kMaxWires = 64;

inline Mask bit(int index) { return Mask{1} << index; }
inline int weight(Mask mask) { return __builtin_popcountll(mask); }
inline int lowest(Mask mask) { return __builtin_ctzll(mask); }
inline bool has(Mask mask, int index) { return mask >> index & 1; }

template <class Visit> void for_each_bit(Mask mask, Visit visit) {
  for (; mask; mask &= mask - 1) visit(lowest(mask));
}

template <class List> int count(const List& list) { return static_cast<int>(list.size()); }

// A vector of any length.
class Bits {
 public:
  explicit Bits(int size = 0) : words_((size + 63) / 64) {}

  bool operator[](int index) const { return has(words_[index / 64], index % 64); }
  void flip(int index) { words_[index / 64] ^= bit(index % 64); }

  Bits& operator^=(const Bits& other) {
    for (std::size_t k = 0; k < words_.size(); ++k) words_[k] ^= other.words_[k];
    return *this;
  }

  int weight() const {
    int total = 0;
    for (Mask word : words_) total += logic::weight(word);
    return total;
  }

  // The index of the first 1, or -1.
  int first() const {
    for (int k = 0; k < count(words_); ++k)
      if (words_[k]) return 64 * k + lowest(words_[k]);
    return -1;
  }

  template <class Visit> void for_each(Visit visit) const {
    for (int k = 0; k < count(words_); ++k) for_each_bit(words_[k], [&](int index) { visit(64 * k + index); });
  }

 private:
  std::vector<Mask> words_;
};

// Gauss-Jordan elimination that remembers which of the given vectors make up each row.
struct Echelon {
  struct Row {
    Bits vector, sources;
    int pivot;
  };
  std::vector<Row> rows;
  std::vector<Bits> dependencies;  // sets of the given vectors that add up to zero

  explicit Echelon(std::vector<Bits> vectors) : size_(count(vectors)) {
    for (int index = 0; index < size_; ++index) {
      Row row = reduced(std::move(vectors[index]));
      row.sources.flip(index);
      if (row.pivot < 0) {
        dependencies.push_back(std::move(row.sources));
        continue;
      }
      for (Row& earlier : rows)
        if (earlier.vector[row.pivot]) add(earlier, row);
      rows.push_back(std::move(row));
    }
  }

  Row reduced(Bits vector) const {
    Row rest{std::move(vector), Bits(size_), -1};
    for (const Row& row : rows)
      if (rest.vector[row.pivot]) add(rest, row);
    rest.pivot = rest.vector.first();
    return rest;
  }

 private:
  int size_;

  static void add(Row& row, const Row& other) {
    row.vector ^= other.vector;
    row.sources ^= other.sources;
  }
};

// The same on every platform, which the standard library's distributions are not.
class Random {
 public:
  std::uint64_t operator()() { return passes::scrambled(calls_++); }
  int below(int limit) { return static_cast<int>(((*this)() >> 32) * limit >> 32); }

  template <class List> void shuffle(List& list) {
    for (int k = count(list); k > 1; --k) std::swap(list[k - 1], list[below(k)]);
  }

 private:
  std::uint64_t calls_ = 0;
};

// Counts work in units of roughly a nanosecond. It never reads a clock, so results are repeatable.
class Budget {
  static constexpr std::int64_t kPollEvery = 1 << 22;

 public:
  // Each gate that is saved earns more work. `poll` may throw, to end the search.
  Budget(std::int64_t work, std::int64_t work_per_gate, std::function<void()> poll)
      : left_(work), work_per_gate_(work_per_gate), poll_(std::move(poll)) {}

  bool is_spent() const { return left_ <= 0; }
  void earn(int gates) { left_ += gates * work_per_gate_; }
  void stop_earning() { work_per_gate_ = 0; }

  void spend(std::int64_t work) {
    left_ -= work;
    if ((unpolled_ += work) < kPollEvery) return;
    unpolled_ = 0;
    poll_();
  }

 private:
  std::int64_t left_, work_per_gate_, unpolled_ = 0;
  std::function<void()> poll_;
};

}  // namespace logic
