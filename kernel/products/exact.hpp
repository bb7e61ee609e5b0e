// Exact state vectors of Clifford+√T gates, with amplitudes in Z[ζ] for ζ = exp(iπ/8).
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

namespace products {

using Limb = std::uint64_t;
constexpr unsigned kDegree = 8, kOrder = 16;  // ζ^8 = -1

struct Gate {
  enum Kind { kHadamard, kFlip, kPhase, kProjection } kind;
  std::size_t wire;
  unsigned value = 0;  // a phase's power of ζ, or the outcome that a projection keeps
  bool is_controlled = false;
  std::size_t control = 0;
};

// ζ^power times a polynomial in ζ. Its coefficients are in two's complement, each with its lowest limb first.
struct Amplitude {
  std::vector<Limb> limbs;
  unsigned power = 0;

  std::size_t length() const { return limbs.size() / kDegree; }

  // The coefficient of ζ^k in ζ^shift times the polynomial: its limbs, and whether they are to be negated.
  std::pair<const Limb*, bool> coefficient(unsigned k, unsigned shift) const {
    const unsigned source = (k - shift) % kOrder;
    return {&limbs[source % kDegree * length()], source >= kDegree};
  }
};

// The sum or the difference may overwrite a.
inline void add_and_subtract(const Limb* a, const Limb* b, Limb* sum, Limb* difference, std::size_t length) {
  Limb carry = 0, borrow = 0;
  for (std::size_t i = 0; i < length; ++i) {
    const Limb plus = a[i] + b[i], minus = a[i] - b[i];
    const Limb next_carry = (plus < a[i]) | (plus + carry < plus), next_borrow = (a[i] < b[i]) | (minus < borrow);
    sum[i] = plus + carry;
    difference[i] = minus - borrow;
    carry = next_carry;
    borrow = next_borrow;
  }
}

// The first wires are quantum, and wire 0 is the lowest bit of a row. The others keep the values that they start with.
// Hadamard gates lack their factor 1/√2.
class State {
 public:
  // Every Galois conjugate of an amplitude is at most √2^hadamards, and so is every coefficient, which is a mean of
  // conjugates times roots of unity. So nothing overflows.
  State(std::string_view start, std::size_t quantum_wires, std::size_t hadamards)
      : start_(start),
        quantum_wires_(quantum_wires),
        spare_(kDegree * ((hadamards / 2 + 2) / 64 + 1)),
        rows_(std::size_t{1} << quantum_wires, Amplitude{spare_}) {
    std::size_t row = 0;
    for (std::size_t wire = 0; wire < quantum_wires; ++wire) row |= std::size_t{start[wire] != 0} << wire;
    rows_[row].limbs[0] = 1;
  }

  // Only a phase may act on a classical wire.
  void apply(const Gate& gate) {
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      if (gate.is_controlled && !is_one(gate.control, row)) continue;
      Amplitude& amplitude = rows_[row];
      if (gate.kind == Gate::kProjection) {
        if (is_one(gate.wire, row) != (gate.value != 0)) std::fill(amplitude.limbs.begin(), amplitude.limbs.end(), 0);
      } else if (!is_one(gate.wire, row)) {
        continue;
      } else if (gate.kind == Gate::kPhase) {
        amplitude.power += gate.value;
        determinant_ += gate.value;
      } else {
        Amplitude& partner = rows_[row ^ std::size_t{1} << gate.wire];
        gate.kind == Gate::kFlip ? std::swap(partner, amplitude) : hadamard(partner, amplitude);
        determinant_ += kDegree;
      }
    }
  }

  const std::vector<Amplitude>& amplitudes() const { return rows_; }

  // Of the gates on the quantum wires, as a power of ζ. It means nothing after a projection.
  unsigned determinant() const { return determinant_ % kOrder; }

 private:
  bool is_one(std::size_t wire, std::size_t row) const {
    return wire < quantum_wires_ ? (row >> wire & 1) != 0 : start_[wire] != 0;
  }

  void hadamard(Amplitude& zero, Amplitude& one) {
    const std::size_t length = zero.length();
    for (unsigned k = 0; k < kDegree; ++k) {
      const auto [other, is_negated] = one.coefficient(k, one.power - zero.power);
      Limb *top = &zero.limbs[k * length], *bottom = &spare_[k * length];
      add_and_subtract(top, other, is_negated ? bottom : top, is_negated ? top : bottom, length);
    }
    one.limbs.swap(spare_);
    one.power = zero.power;
  }

  std::string_view start_;
  std::size_t quantum_wires_;
  std::vector<Limb> spare_;
  std::vector<Amplitude> rows_;
  unsigned determinant_ = 0;
};

}  // namespace products
