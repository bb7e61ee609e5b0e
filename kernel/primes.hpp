// The primes of Z[zeta] over an odd prime p.
//
// One of them is the gcd of p and g(zeta), for any irreducible factor g of x^(2N) + 1 modulo p. The
// others are its images under the automorphisms.
#pragma once

#include <map>

#include "euclid.hpp"
#include "modular.hpp"

namespace ZETASYNTH_BUILD {

template <int N> struct Splitting {
  int degree;  // each prime has norm p^degree
  // Every prime over p, or its complex conjugate, is here at least once. All are balanced.
  std::array<ComplexInteger<N>, N> primes;
  std::array<RealInteger<N>, N> squared_magnitudes;
};

template <int N> class Primes {
  using Complex = ComplexInteger<N>;

 public:
  Primes(const Euclid<N>& euclid, const std::vector<std::uint64_t>& common) : euclid_(euclid) {
    for (std::uint64_t p : common)
      if (const auto splitting = split(p)) known_.emplace(p, *splitting);
  }

  const Splitting<N>* known(std::uint64_t p) const {
    const auto entry = known_.find(p);
    return entry == known_.end() ? nullptr : &entry->second;
  }

  // For p below 2^63. Whatever comes back has been checked by its norm.
  std::optional<Splitting<N>> split(std::uint64_t p) const {
    const auto factor = p % 4 == 1 ? binomial_factor(p) : trinomial_factor(p);
    auto prime = factor ? euclid_.gcd(factor->value, Complex::whole(p)) : std::nullopt;
    if (prime) prime = euclid_.balanced(*prime);
    if (!prime) return std::nullopt;
    UnsignedWide norm = 1;
    for (int k = 0; k < factor->degree; ++k) norm *= p;
    if (prime->squared_magnitude().norm() != static_cast<Wide>(norm)) return std::nullopt;

    Splitting<N> splitting{factor->degree, {}, {}};
    for (int l = 0; l < N; ++l) {
      splitting.primes[l] = prime->automorphism(2 * l + 1);
      splitting.squared_magnitudes[l] = splitting.primes[l].squared_magnitude();
    }
    return splitting;
  }

 private:
  const Euclid<N>& euclid_;
  std::map<std::uint64_t, Splitting<N>> known_;

  struct Factor {
    Complex value;  // g(zeta)
    int degree;
  };

  static Complex term(UnsignedWide coefficient, int power) { return Complex::whole(coefficient).turned(power); }

  // x^degree less a root of unity, of the largest order that both F_p and Z[zeta] have.
  static std::optional<Factor> binomial_factor(std::uint64_t p) {
    const int order = 1 << trailing_zeros((p - 1) | 4 * N), degree = 4 * N / order;
    const auto root = Modulus<std::uint64_t>(p).root_of_unity(order);
    if (!root) return std::nullopt;
    return Factor{term(1, degree) - term(*root, 0), degree};
  }

  // y^2 - trace y + 1 with y = x^step, from y = i on. The square root of y has a trace in F_p if
  // trace + 2 is a square. If not, trace - 2 is one, the constant turns to -1, and nothing splits further.
  static std::optional<Factor> trinomial_factor(std::uint64_t p) {
    const Modulus<std::uint64_t> modulus(p);
    const auto root = [&](std::uint64_t x) { return modulus.power(x, (p + 1) / 4); };
    const std::uint64_t two = modulus.residue(2);
    std::uint64_t trace = 0;
    int step = N, constant = 1;
    for (; step > 1 && constant == 1; step /= 2) {
      const std::uint64_t square = modulus.add(trace, two), next = root(square);
      if (modulus.multiply(next, next) != square) constant = -1;
      trace = constant == 1 ? next : root(modulus.subtract(trace, two));
    }
    return Factor{term(1, 2 * step) - term(modulus.plain(trace), step) + term(Wide{constant}, 0), 2 * step};
  }
};

}  // namespace ZETASYNTH_BUILD
