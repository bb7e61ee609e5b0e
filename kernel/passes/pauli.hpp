// Pauli operators on many wires, and the Clifford frame that relates a point of a circuit to its start.
#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>

#include "circuit.hpp"

namespace passes {

// i^phase X^x Z^z. Only the words of 64 wires on which it acts are stored.
struct Pauli {
  struct Word {
    int index;
    std::uint64_t x, z;
    bool operator==(const Word& other) const { return index == other.index && x == other.x && z == other.z; }
  };
  std::vector<Word> words;  // by rising index
  int phase = 0;

  static Pauli on(int wire, int axis) {
    const std::uint64_t bit = 1ull << wire % 64;
    return {{{wire / 64, axis == X ? bit : 0, axis == Z ? bit : 0}}, 0};
  }

  bool is_scalar() const { return words.empty(); }

  bool anticommutes(const Pauli& other) const {
    std::uint64_t crossings = 0;
    auto theirs = other.words.begin();
    for (const Word& own : words) {
      while (theirs != other.words.end() && theirs->index < own.index) ++theirs;
      if (theirs == other.words.end()) break;
      if (theirs->index == own.index) crossings ^= (own.x & theirs->z) ^ (own.z & theirs->x);
    }
    return __builtin_parityll(crossings);
  }

  // Multiplies by another operator on the right.
  Pauli& operator*=(const Pauli& other) {
    std::size_t at = 0;
    for (const Word& theirs : other.words) {
      while (at < words.size() && words[at].index < theirs.index) ++at;
      if (at == words.size() || words[at].index > theirs.index) {
        words.insert(words.begin() + at, theirs);
        continue;
      }
      Word& own = words[at];
      phase += 2 * __builtin_parityll(own.z & theirs.x);
      own.x ^= theirs.x;
      own.z ^= theirs.z;
      if (!(own.x | own.z)) words.erase(words.begin() + at);
    }
    phase = (phase + other.phase) & 3;
    return *this;
  }

  // One of its bits. It must not be a scalar.
  Word pivot() const {
    const Word& word = words.back();
    return {word.index, word.x & -word.x, word.x ? 0 : word.z & -word.z};
  }

  bool has(const Word& bit) const {
    const auto holds = [&](const Word& word) {
      return word.index == bit.index && ((word.x & bit.x) | (word.z & bit.z));
    };
    return std::any_of(words.begin(), words.end(), holds);
  }

  // Calls visit(2 wire) for each bit of x, and visit(2 wire + 1) for each bit of z.
  template <class Visit> void for_each_bit(Visit visit) const {
    for (const Word& word : words) {
      for (std::uint64_t x = word.x; x; x &= x - 1) visit(2 * (64 * word.index + __builtin_ctzll(x)));
      for (std::uint64_t z = word.z; z; z &= z - 1) visit(2 * (64 * word.index + __builtin_ctzll(z)) + 1);
    }
  }
};

// An operator with a linear hash: that of a product is the exclusive or of its factors'.
struct HashedPauli : Pauli {
  std::uint64_t hash = 0;

  HashedPauli& operator*=(const HashedPauli& other) {
    Pauli::operator*=(other);
    hash ^= other.hash;
    return *this;
  }
};

// What each wire's X and Z were at the start, before the Cliffords so far.
class Frame {
 public:
  struct Row {
    HashedPauli x, z;
  };
  static constexpr std::uint64_t kFirstMark = 1ull << 40;  // a seed past those of the rows' own hashes
  std::vector<Row> rows;

  Frame(int width, const CliffordTable& table) : table_(table) {
    rows.reserve(width);
    for (int wire = 0; wire < width; ++wire)
      rows.push_back({{Pauli::on(wire, X), scrambled(2 * wire)}, {Pauli::on(wire, Z), scrambled(2 * wire + 1)}});
  }

  HashedPauli pauli(int wire, int axis) const {
    HashedPauli image;
    read(rows[wire], axis, image);
    return image;
  }

  // Adds a mark to the hash of each operator that anticommutes with that axis on that wire.
  void toggle_mark(int wire, int axis, std::uint64_t mark) {
    if (axis != X) rows[wire].x.hash ^= mark;
    if (axis != Z) rows[wire].z.hash ^= mark;
  }

  // Other operations leave the frame as it is.
  void apply(const Operation& gate) {
    if (gate.kind == Kind::kClifford) {
      apply_clifford(gate.wire, gate.value);
    } else if (gate.is_two_qubit()) {
      Row &control = rows[gate.wire], &target = rows[gate.other];
      control.x *= gate.kind == Kind::kCx ? target.x : target.z;
      (gate.kind == Kind::kCx ? target.z : target.x) *= control.z;
    }
  }

  void apply_clifford(int wire, int clifford) {
    read(rows[wire], table_.preimages[clifford].first, scratch_.x);
    read(rows[wire], table_.preimages[clifford].second, scratch_.z);
    std::swap(rows[wire], scratch_);
  }

  // Quarter turns about an operator from the start, which may now be spread over many wires.
  void apply_quarter_turns(const HashedPauli& about, int count) {
    for (Row& row : rows)
      for (HashedPauli* image : {&row.x, &row.z})
        if (image->anticommutes(about))
          for (int k = 0; k < count; ++k) {
            *image *= about;
            image->phase = (image->phase + 3) & 3;
          }
  }

  // An operator from the start is now the sign times these axes on these wires.
  struct Local {
    int sign;
    std::vector<std::pair<int, int>> factors;
  };

  Local localised(const Pauli& operand) const {
    static constexpr int kAxes[2][2] = {{0, Z}, {X, Y}};
    Local local{};
    Pauli product;
    for (int wire = 0; wire < static_cast<int>(rows.size()); ++wire)
      if (const int axis = kAxes[operand.anticommutes(rows[wire].z)][operand.anticommutes(rows[wire].x)]) {
        local.factors.emplace_back(wire, axis);
        product *= pauli(wire, axis);
      }
    local.sign = product.phase == operand.phase ? 1 : -1;
    return local;
  }

 private:
  const CliffordTable& table_;
  Row scratch_;

  static void read(const Row& row, int axis, HashedPauli& image) {
    image = std::abs(axis) == Z ? row.z : row.x;
    if (std::abs(axis) == Y) image *= row.z;
    image.phase = (image.phase + (std::abs(axis) == Y) + 2 * (axis < 0)) & 3;
  }
};

}  // namespace passes
