// A block of a lowered program, as the passes see it.
//
// Wires are numbered from 0 in the order of their first use, so a short block in a wide program is
// cheap. Axes are 1, 2 and 3 for x, y and z, and negative for the opposite directions.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

namespace passes {

constexpr int X = 1, Y = 2, Z = 3;

enum class Kind { kClifford, kRotation, kCx, kCz, kOpaque };

struct Operation {
  Kind kind;
  int wire;   // of a one-qubit gate, or the control
  int other;  // the target
  int value;  // a Clifford's index in the table, a rotation's axis, or an index into Circuit::opaque

  bool is_two_qubit() const { return kind == Kind::kCx || kind == Kind::kCz; }
  bool is_one_qubit() const { return kind == Kind::kClifford || kind == Kind::kRotation; }
};

// An operation that the passes do not look into.
struct Opaque {
  std::vector<int> wires;
  std::size_t diagonal_wires;  // it commutes with Z on so many of the first wires
  bool is_idle;                // it leaves the state alone, as a barrier does
  bool is_reset;
  int ancillas_taken;  // negative if it gives them back
  bool is_toffoli = false;

  // A rotation can pass it if it commutes with each of these.
  template <class Visit> void for_each_blocked(Visit visit) const {
    for (std::size_t k = 0; k < wires.size(); ++k) {
      visit(wires[k], Z);
      if (k >= diagonal_wires) visit(wires[k], X);
    }
  }
};

// The 24 one-qubit Cliffords, with the identity first. Each stands for the matrix of its shortest gate sequence.
struct CliffordTable {
  struct Phased {
    int clifford;
    int phase;  // the matrix is exp(i pi phase / 16) times the Clifford's
  };
  std::vector<std::pair<int, int>> preimages;  // the axes that it takes to x and to z
  std::vector<std::vector<Phased>> products;   // by the later factor, then the earlier
  std::vector<std::vector<Phased>> rotations;  // by the axis, then the quarter turns from 0 to 7
};

class Circuit {
 public:
  std::vector<Operation> operations;
  std::vector<Opaque> opaque;
  std::vector<int> qubits;  // of each wire
  std::int64_t phase = 0;   // that the Cliffords have beyond the table's matrices, in its units

  int size() const { return static_cast<int>(operations.size()); }
  int width() const { return static_cast<int>(qubits.size()); }

  int wire_of(int qubit) {
    const auto [found, is_new] = wires_.try_emplace(qubit, width());
    if (is_new) qubits.push_back(qubit);
    return found->second;
  }

  template <class Visit> void for_each_wire(const Operation& operation, Visit visit) const {
    if (operation.kind == Kind::kOpaque) {
      for (int wire : opaque[operation.value].wires) visit(wire);
      return;
    }
    visit(operation.wire);
    if (operation.is_two_qubit()) visit(operation.other);
  }

 private:
  std::unordered_map<int, int> wires_;
};

// Well-mixed bits that are the same on every platform.
inline std::uint64_t scrambled(std::uint64_t seed) {
  std::uint64_t x = (seed + 1) * 0x9e3779b97f4a7c15ull;
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ull;
  x = (x ^ x >> 27) * 0x94d049bb133111ebull;
  return x ^ x >> 31;
}

}  // namespace passes
