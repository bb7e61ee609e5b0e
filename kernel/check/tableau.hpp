// Signed Pauli strings and a stabilizer tableau, for the check alone. Nothing here is shared with the passes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

namespace check {

// The letters of 64 qubits: X where only x is set, Z where only z is, and Y where both are.
struct Letters {
  int block;
  std::uint64_t x, z;

  bool operator==(const Letters& other) const { return block == other.block && x == other.x && z == other.z; }
};

using Support = std::vector<Letters>;  // by rising block, and without blocks of identities

// Calls visit(a's letters, b's letters) for each block that either has.
template <class Visit> void zip(const Support& a, const Support& b, Visit visit) {
  auto left = a.begin(), right = b.begin();
  while (left != a.end() || right != b.end()) {
    const bool has_left = left != a.end() && (right == b.end() || left->block <= right->block);
    const bool has_right = right != b.end() && (left == a.end() || right->block <= left->block);
    const Letters identity{has_left ? left->block : right->block, 0, 0};
    visit(has_left ? *left++ : identity, has_right ? *right++ : identity);
  }
}

// i^turns times its letters.
struct PauliString {
  Support letters;
  int turns = 0;

  bool operator==(const PauliString& other) const { return turns == other.turns && letters == other.letters; }
  void multiply_by_i(int times) { turns = (turns + times) & 3; }
};

inline bool commute(const PauliString& a, const PauliString& b) {
  std::uint64_t clashes = 0;
  zip(a.letters, b.letters, [&](const Letters& p, const Letters& q) { clashes ^= (p.x & q.z) ^ (p.z & q.x); });
  return __builtin_popcountll(clashes) % 2 == 0;
}

inline PauliString operator*(const PauliString& a, const PauliString& b) {
  PauliString product{{}, a.turns};
  product.multiply_by_i(b.turns);
  zip(a.letters, b.letters, [&](const Letters& p, const Letters& q) {
    // XY, YZ and ZX give i, and the other way round -i.
    const std::uint64_t clashes = (p.x & q.z) ^ (p.z & q.x);
    const std::uint64_t cyclic = (p.x & ~p.z & q.x & q.z) | (p.x & p.z & ~q.x & q.z) | (~p.x & p.z & q.x & ~q.z);
    product.multiply_by_i(__builtin_popcountll(cyclic) + 3 * __builtin_popcountll(clashes & ~cyclic));
    if (p.x != q.x || p.z != q.z) product.letters.push_back({p.block, p.x ^ q.x, p.z ^ q.z});
  });
  return product;
}

inline bool is_diagonal(const PauliString& string) {
  return std::none_of(string.letters.begin(), string.letters.end(), [](const Letters& own) { return own.x; });
}

enum Axis { kX = 1, kY = 2, kZ = 3 };

// For the Clifford C of the gates so far, it holds C† P C for each qubit's X and Z.
class Tableau {
 public:
  Tableau() = default;
  explicit Tableau(int used_qubits) {
    for (int qubit = 0; qubit < used_qubits; ++qubit) of(qubit);
  }

  PauliString image(int qubit, int axis) {
    const Images& images = of(qubit);
    if (axis != kY) return axis == kX ? images.x : images.z;
    PauliString y = images.x * images.z;
    y.multiply_by_i(1);
    return y;
  }

  void hadamard(int qubit) { std::swap(of(qubit).x, of(qubit).z); }

  void cx(int control, int target) {
    Images &c = of(control), &t = of(target);
    c.x = c.x * t.x;
    t.z = c.z * t.z;
  }

  void cz(int first, int second) {
    hadamard(second);
    cx(first, second);
    hadamard(second);
  }

  // exp(-i count pi P / 4) for an axis P of one qubit.
  void quarter_turns(int qubit, int axis, int count) {
    const PauliString about = image(qubit, axis);
    if (axis != kX) turn(of(qubit).x, about, count);
    if (axis != kZ) turn(of(qubit).z, about, count);
  }

  // The same for any P, given by its image. Every qubit that this acts on must have been used.
  void quarter_turns(const PauliString& about, int count) {
    for (auto& [qubit, images] : images_)
      for (PauliString* row : {&images.x, &images.z})
        if (!commute(*row, about)) turn(*row, about, count);
  }

  void use_qubits_of(const Tableau& other) {
    for (const auto& entry : other.images_) of(entry.first);
  }

  bool equals(Tableau& other) {
    use_qubits_of(other);
    other.use_qubits_of(*this);
    return images_ == other.images_;
  }

 private:
  struct Images {
    PauliString x, z;
    bool operator==(const Images& other) const { return x == other.x && z == other.z; }
  };
  std::unordered_map<int, Images> images_;

  Images& of(int qubit) {
    const auto [found, is_new] = images_.try_emplace(qubit);
    const std::uint64_t bit = 1ull << qubit % 64;
    if (is_new) found->second = {{{{qubit / 64, bit, 0}}, 0}, {{{qubit / 64, 0, bit}}, 0}};
    return found->second;
  }

  // A quarter turn about P takes a row Q that anticommutes with it to i P Q.
  static void turn(PauliString& row, const PauliString& about, int count) {
    if (count & 1) {
      row = about * row;
      row.multiply_by_i(1);
    }
    row.multiply_by_i(count & 2);
  }
};

// Commuting strings that are known to leave the state as it is, in echelon form.
class StabilizerGroup {
 public:
  void add(const PauliString& stabilizer) {
    const PauliString rest = reduced(stabilizer);
    if (rest.letters.empty()) return;
    positions_[leading(rest)] = generators_.size();
    generators_.push_back({blocks_of(rest), rest});
  }

  // What is still known after an operation that is a function of that string. Returns the generator that is lost.
  std::optional<PauliString> disturb(const PauliString& disturbance) {
    const std::uint64_t blocks = blocks_of(disturbance);
    std::vector<Generator*> clashing;
    for (Generator& own : generators_)
      if (own.blocks & blocks && !commute(own.string, disturbance)) clashing.push_back(&own);
    if (clashing.empty()) return std::nullopt;
    const auto is_lower = [](const Generator* a, const Generator* b) {
      return leading(a->string) < leading(b->string);
    };
    Generator* lost = *std::min_element(clashing.begin(), clashing.end(), is_lower);
    for (Generator* own : clashing) {
      if (own == lost) continue;
      own->string = own->string * lost->string;
      own->blocks = blocks_of(own->string);
    }
    return removed(*lost);
  }

  bool contains(const PauliString& string) const { return reduced(string) == PauliString{}; }

  // Times stabilizers on the right. It comes out diagonal if any such product is.
  PauliString reduced(PauliString string) const {
    while (!string.letters.empty()) {
      const auto position = positions_.find(leading(string));
      if (position == positions_.end()) break;
      string = string * generators_[position->second].string;
    }
    return string;
  }

 private:
  static constexpr int kAboveAllZ = 1 << 30;
  struct Generator {
    std::uint64_t blocks;  // those of its letters, modulo 64: in a wide circuit they rule out most clashes at once
    PauliString string;
  };
  std::vector<Generator> generators_;
  std::unordered_map<int, std::size_t> positions_;  // by leading bit

  PauliString removed(Generator& generator) {
    positions_[leading(generators_.back().string)] = &generator - generators_.data();
    positions_.erase(leading(generator.string));
    std::swap(generator, generators_.back());
    PauliString string = std::move(generators_.back().string);
    generators_.pop_back();
    return string;
  }

  static std::uint64_t blocks_of(const PauliString& string) {
    std::uint64_t blocks = 0;
    for (const Letters& own : string.letters) blocks |= 1ull << own.block % 64;
    return blocks;
  }

  static int leading(const PauliString& string) {
    for (auto own = string.letters.rbegin(); own != string.letters.rend(); ++own)
      if (own->x) return kAboveAllZ + 64 * own->block + 63 - __builtin_clzll(own->x);
    const Letters& top = string.letters.back();
    return 64 * top.block + 63 - __builtin_clzll(top.z);
  }
};

}  // namespace check
