// Pauli operators on at most 64 wires, and the gates that are functions of them.
#pragma once

#include <array>
#include <cstdlib>

#include "bits.hpp"

namespace logic {

using passes::X;
using passes::Y;
using passes::Z;

// i^phase X^x Z^z.
struct Pauli {
  Mask x = 0, z = 0;
  int phase = 0;

  // The axis may be negative.
  static Pauli on(int wire, int axis) {
    if (axis < 0) return -on(wire, -axis);
    return {axis != Z ? bit(wire) : 0, axis != X ? bit(wire) : 0, axis == Y};
  }

  Mask support() const { return x | z; }
  int axis_on(int wire) const { return has(x, wire) ? (has(z, wire) ? Y : X) : (has(z, wire) ? Z : 0); }
  bool is_negative() const { return (phase - weight(x & z)) & 2; }
  bool has_letters_of(const Pauli& other) const { return x == other.x && z == other.z; }
  bool anticommutes(const Pauli& other) const { return __builtin_parityll((x & other.z) ^ (z & other.x)); }

  Pauli times_i(int count) const { return {x, z, (phase + count) & 3}; }
  Pauli operator-() const { return times_i(2); }
  Pauli operator*(const Pauli& other) const {
    return {x ^ other.x, z ^ other.z, (phase + other.phase + 2 * __builtin_parityll(z & other.x)) & 3};
  }

  // C† P C, where C is so many quarter turns about the other operator.
  Pauli before(const Pauli& about, int quarters) const {
    if (!anticommutes(about)) return *this;
    return quarters & 1 ? (about * *this).times_i(quarters) : times_i(quarters);
  }

  void conjugate_by_cx(int control, int target) {
    if (has(x, control)) x ^= bit(target);
    if (has(z, target)) z ^= bit(control);
  }

  // It becomes G P G†.
  void conjugate_by(const passes::Operation& gate, const passes::CliffordTable& table) {
    const int wire = gate.wire;
    if (gate.kind == passes::Kind::kCx) return conjugate_by_cx(wire, gate.other);
    if (gate.kind == passes::Kind::kCz) {
      phase = (phase + 2 * (has(x, wire) && has(x, gate.other))) & 3;
      z ^= Mask{has(x, wire)} << gate.other | Mask{has(x, gate.other)} << wire;
    } else if (has(support(), wire)) {
      const Pauli letter = on(wire, axis_on(wire));
      const Pauli to_x = on(wire, table.preimages[gate.value].first),
                  to_z = on(wire, table.preimages[gate.value].second);
      const int axis = letter.has_letters_of(to_x) ? X : letter.has_letters_of(to_z) ? Z : Y;
      *this = *this * (axis == X ? to_x : axis == Z ? to_z : (to_x * to_z).times_i(1)) * on(wire, axis);
    }
  }
};

// A rotation multiplies the states on which its operator is -1 by exp(i pi power / 4). So power 1 about Z is T.
// A Toffoli negates the states on which its three commuting operators are all -1: Z, Z and X for the usual one.
struct Gate {
  std::array<Pauli, 3> paulis;
  int rank;    // how many of them it has
  int power;   // of a rotation, from 0 to 7
  int anchor;  // the position in the skeleton by which it is to be written

  static constexpr int kUnplaced = -1;

  static Gate rotation(const Pauli& pauli, int power, int anchor = kUnplaced) {
    return {{pauli}, 1, power & 7, anchor};
  }
  static Gate toffoli(const std::array<Pauli, 3>& paulis, int anchor = kUnplaced) { return {paulis, 3, 0, anchor}; }

  bool is_toffoli() const { return rank == 3; }
  bool is_diagonal() const { return !(paulis[0].x | paulis[1].x | paulis[2].x); }
  Mask support() const { return paulis[0].support() | paulis[1].support() | paulis[2].support(); }

  // If so, the two differ by a Clifford at most.
  bool has_letters_of(const Gate& other) const {
    return std::equal(paulis.begin(), paulis.end(), other.paulis.begin(),
                      [](const Pauli& own, const Pauli& theirs) { return own.has_letters_of(theirs); });
  }

  // It may miss that two Toffolis commute.
  bool commutes_with(const Gate& other) const {
    for (int own = 0; own < rank; ++own)
      for (int theirs = 0; theirs < other.rank; ++theirs)
        if (paulis[own].anticommutes(other.paulis[theirs])) return false;
    return true;
  }

  // The gate was after that Clifford rotation, and is now before it.
  void move_before(const Gate& clifford) {
    for (int k = 0; k < rank; ++k) paulis[k] = paulis[k].before(clifford.paulis[0], clifford.power / 2);
  }

  // Calls visit(operator, power) for rotations whose product it is exactly.
  template <class Visit> void for_each_rotation(Visit visit) const {
    if (!is_toffoli()) return visit(paulis[0], power);
    for (Mask subset = 1; subset < 8; ++subset) {
      Pauli product;
      for_each_bit(subset, [&](int k) { product = product * paulis[k]; });
      visit(product, weight(subset) % 2 ? 1 : 7);
    }
  }
};

using Gates = std::vector<Gate>;

inline bool commutes_with_all(const Gate& gate, const Gates& others) {
  return std::all_of(others.begin(), others.end(), [&](const Gate& other) { return gate.commutes_with(other); });
}

inline int count_toffolis(const Gates& gates) {
  return std::count_if(gates.begin(), gates.end(), [](const Gate& gate) { return gate.is_toffoli(); });
}

// What each wire's X and Z were at the start, before the Cliffords so far.
class Frame {
 public:
  Frame(int width, const passes::CliffordTable& table) : table_(table) {
    for (int wire = 0; wire < width; ++wire) rows_.push_back({Pauli::on(wire, X), Pauli::on(wire, Z)});
  }

  // The axis may be negative.
  Pauli pauli(int wire, int axis) const {
    const Row& row = rows_[wire];
    const Pauli image = std::abs(axis) == X ? row.x : std::abs(axis) == Z ? row.z : (row.x * row.z).times_i(1);
    return axis < 0 ? -image : image;
  }

  void apply(const passes::Operation& gate) {
    if (gate.kind == passes::Kind::kClifford) {
      const auto [to_x, to_z] = table_.preimages[gate.value];
      rows_[gate.wire] = {pauli(gate.wire, to_x), pauli(gate.wire, to_z)};
    } else if (gate.is_two_qubit()) {
      Row &control = rows_[gate.wire], &target = rows_[gate.other];
      const bool is_cx = gate.kind == passes::Kind::kCx;
      control.x = control.x * (is_cx ? target.x : target.z);
      Pauli& changed = is_cx ? target.z : target.x;
      changed = changed * control.z;
    }
  }

  // A gate from the start, as it acts on the wires now.
  Gate localised(Gate gate) const {
    for (int k = 0; k < gate.rank; ++k) gate.paulis[k] = localised(gate.paulis[k]);
    return gate;
  }

 private:
  struct Row {
    Pauli x, z;
  };
  const passes::CliffordTable& table_;
  std::vector<Row> rows_;

  Pauli localised(const Pauli& operand) const {
    Pauli local, product;
    for (int wire = 0; wire < count(rows_); ++wire) {
      if (operand.anticommutes(rows_[wire].z)) {
        local.x |= bit(wire);
        product = product * rows_[wire].x;
      }
      if (operand.anticommutes(rows_[wire].x)) {
        local.z |= bit(wire);
        product = product * rows_[wire].z;
      }
    }
    return local.times_i(operand.phase - product.phase);
  }
};

}  // namespace logic
