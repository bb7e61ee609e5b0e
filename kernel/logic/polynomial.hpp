// Commuting gates as a phase polynomial: a sum of parities of some variables, with coefficients modulo 8.
#pragma once

#include <map>

#include "pauli.hpp"

namespace logic {

// The products of some commuting operators. The first independent ones are the variables.
class Span {
 public:
  // Its variables are the gates' operators in reduced echelon form, which are single wires wherever those will do.
  static Span in_echelon_form(const Gates& gates) {
    Span span, reduced;
    for (const Gate& gate : gates)
      for (int k = 0; k < gate.rank; ++k) span.parity_of(gate.paulis[k]);
    for (auto row = span.rows_.rbegin(); row != span.rows_.rend(); ++row)
      for (auto earlier = row + 1; earlier != span.rows_.rend(); ++earlier) earlier->reduce_by(*row);
    for (const Row& row : span.rows_) reduced.parity_of(span.pauli_of(row.parity));
    return reduced;
  }

  int rank() const { return count(variables_); }

  // Up to its sign. An operator from outside becomes a new variable.
  Mask parity_of(const Pauli& pauli) {
    Row rest{pauli.x, pauli.z, 0, 0, 0};
    for (const Row& row : rows_) rest.reduce_by(row);
    if (!(rest.x | rest.z)) return rest.parity;
    rest.parity |= bit(rank());
    rest.x_pivot = rest.x & -rest.x;
    rest.z_pivot = rest.x ? 0 : rest.z & -rest.z;
    rows_.push_back(rest);
    variables_.push_back(pauli);
    return bit(rank() - 1);
  }

  Pauli pauli_of(Mask parity) const {
    Pauli product;
    for_each_bit(parity, [&](int variable) { product = product * variables_[variable]; });
    return product;
  }

 private:
  struct Row {
    Mask x, z, parity, x_pivot, z_pivot;

    void reduce_by(const Row& row) {
      const Mask if_met = (x & row.x_pivot) | (z & row.z_pivot) ? ~Mask{0} : 0;
      x ^= row.x & if_met;
      z ^= row.z & if_met;
      parity ^= row.parity & if_met;
    }
  };
  std::vector<Row> rows_;
  std::vector<Pauli> variables_;
};

// Numbers the products of two variables, and the variables themselves.
inline int monomial(int a, int b) { return a < b ? b * (b + 1) / 2 + a : a * (a + 1) / 2 + b; }
inline int monomials(int rank) { return rank * (rank + 1) / 2; }

// Those monomials whose variables are all in the parity.
inline Bits squared(Mask parity, int rank, bool with_diagonal) {
  Bits square(monomials(rank));
  for_each_bit(parity, [&](int b) {
    for_each_bit(parity & (bit(b) - 1), [&](int a) { square.flip(monomial(a, b)); });
    if (with_diagonal) square.flip(monomial(b, b));
  });
  return square;
}

struct PhasePolynomial {
  std::map<Mask, int> powers;  // none is zero
  int constant = 0;

  void add(Mask parity, int power, bool is_negated = false) {
    if (is_negated) constant += power;
    int& sum = powers[parity];
    sum = (sum + (is_negated ? -power : power)) & 7;
    if (!sum || !parity) powers.erase(parity);
  }

  // The gate for sign 1, and its inverse for -1.
  void add(Span& span, const Gate& gate, int sign) {
    gate.for_each_rotation([&](const Pauli& pauli, int power) {
      const Mask parity = span.parity_of(pauli);
      add(parity, sign * power, span.pauli_of(parity).phase != pauli.phase);
    });
  }

  bool has_only_cliffords() const {
    return std::all_of(powers.begin(), powers.end(), [](const auto& term) { return term.second % 2 == 0; });
  }

  // The rest is for a polynomial that is a Clifford as a whole: some CZs, and a power of S on each variable.

  Bits cz_pairs(int rank) const {
    std::vector<int> sums(monomials(rank));
    for (const auto& [parity, power] : powers)
      squared(parity, rank, false).for_each([&, power = power](int pair) { sums[pair] += power; });
    Bits pairs(count(sums));
    for (int pair = 0; pair < count(sums); ++pair)
      if (sums[pair] & 2) pairs.flip(pair);
    return pairs;
  }

  int power_on(int variable) const {
    int sum = 0;
    for (const auto& [parity, power] : powers) sum += has(parity, variable) * power;
    return sum & 7;
  }

  // A rotation that is there anyway can take an S for nothing. Returns those whose S saves CZs, and takes these out.
  Bits give_s_gates_to(const std::vector<Mask>& parities, int rank) {
    std::vector<Bits> squares;
    for (Mask parity : parities) squares.push_back(squared(parity, rank, false));
    const Bits pairs = cz_pairs(rank);
    const Echelon::Row rest = Echelon(std::move(squares)).reduced(pairs);
    if (rest.vector.weight() >= pairs.weight()) return Bits(count(parities));
    rest.sources.for_each([&](int k) { add(parities[k], -2); });
    return rest.sources;
  }

  // The same Clifford, with even powers on at most 2.5 parities for each variable.
  PhasePolynomial as_few_cliffords(int rank) const {
    const Bits pairs = cz_pairs(rank);
    std::vector<Mask> rows(rank);
    for (int a = 0; a < rank; ++a)
      for (int b = 0; b < rank; ++b) rows[a] |= Mask{pairs[monomial(a, b)]} << b;
    PhasePolynomial few{{}, constant};
    for (int a = 0; a < rank; ++a) {
      if (!rows[a]) continue;
      const Mask u = rows[a], v = rows[lowest(u)];  // a CZ between these two clears both rows
      for_each_bit(u, [&](int b) { rows[b] ^= v; });
      for_each_bit(v, [&](int b) { rows[b] ^= u; });
      few.add(u, 2);
      few.add(v, 2);
      few.add(u ^ v, -2);
    }
    for (int a = 0; a < rank; ++a) few.add(bit(a), power_on(a) - few.power_on(a));
    return few;
  }
};

}  // namespace logic
