// Solves |z|^2 = xi in Z[zeta], given the factors of the norm of xi (Ross and Selinger).
//
// Throughout, xi = rest * |fixed|^2 * the product of |prime|^(2 count) over the choices. Primes and
// units move out of `rest` until it is 1. A solution takes each choice's prime some of the `count`
// times, and its conjugate the other times.
#pragma once

#include "factoring.hpp"
#include "primes.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class NormEquation {
  using Real = RealInteger<N>;
  using Complex = ComplexInteger<N>;

 public:
  // The second means that all solutions were found, which may be none.
  enum class Status { kUndecided, kDecided };
  // Keeps every coefficient, and every product of a quotient and its divisor, within 128 bits.
  static constexpr double kLargestNorm = 0x1p112;

  Factoring<N> factoring;

  explicit NormEquation(const Field<N>& field)
      : field_(field), euclid_(field), primes_(euclid_, factoring.trial_primes()) {
    const Complex over_two = Complex::whole(1) + Complex::whole(1).turned(1);
    even_parts_[0] = Complex::whole(1);
    for (int k = 1; k < 2 * N; ++k) even_parts_[k] = euclid_.balanced(even_parts_[k - 1] * over_two).value();
  }
  NormEquation(const NormEquation&) = delete;

  // Hands `take` each solution up to roots of unity and conjugation, until it returns false.
  // `lanes` are those of xi, all positive and each right to a few percent.
  template <class Take> Status solve(const Real& xi, Lanes<N> lanes, Factors& factors, Take take) const {
    State state{xi, Complex::whole(1), {}};
    balance(state, lanes);
    if (!take_twos(state, factors.twos)) return Status::kUndecided;

    auto& odd = factors.odd;
    std::sort(odd.begin(), odd.end(), [](const PrimePower& a, const PrimePower& b) { return a.prime < b.prime; });
    for (const PrimePower& power : odd) {
      const bool is_all_that_is_left = &power == &odd.back() && power.exponent == 1;
      const auto left = is_all_that_is_left ? take_last(state, power.prime) : take_over(state, power);
      if (!left) return Status::kUndecided;
      // Where p is -1 modulo 4N, each prime is its own conjugate, and an odd power of one is no |z|^2.
      if (*left) return power.prime % (4 * N) == 4 * N - 1 ? Status::kDecided : Status::kUndecided;
    }
    balance(state, state.rest.lanes(field_));
    if (!(state.rest == Real::whole(1))) return Status::kUndecided;

    bool is_exact = true;
    choose(state.choices, 0, state.fixed, true, [&](const Complex& z) {
      is_exact = z.squared_magnitude() == xi;
      return is_exact && take(z);
    });
    const bool is_certified = odd.empty() || to_double(odd.back().prime) < Modulus<UnsignedWide>::kCertifiedBelow;
    return is_exact && is_certified ? Status::kDecided : Status::kUndecided;
  }

 private:
  const Field<N>& field_;
  Euclid<N> euclid_;
  Primes<N> primes_;
  Complex even_parts_[2 * N];  // balanced powers of 1 + zeta, the prime over 2

  struct Choice {
    Complex prime;
    int count;
  };
  struct State {
    Real rest;
    Complex fixed;
    std::vector<Choice> choices;
  };

  void balance(State& state, Lanes<N> lanes) const {
    state.fixed = state.fixed * Complex::from_real(euclid_.balance(state.rest, lanes));
  }

  bool divide(State& state, const Real& divisor) const {
    const auto quotient = euclid_.quotient(state.rest, divisor);
    if (quotient) state.rest = *quotient;
    return quotient.has_value();
  }

  bool take_twos(State& state, int twos) const {
    Complex part = even_parts_[twos % (2 * N)];
    for (UnsignedWide& coefficient : part.c) coefficient <<= twos / (2 * N);
    state.fixed = state.fixed * part;
    return divide(state, part.squared_magnitude());
  }

  // These two return how much of the exponent is left, or nothing if they cannot tell.
  std::optional<int> take_over(State& state, const PrimePower& power) const {
    const auto p = static_cast<std::uint64_t>(power.prime);  // at most the square root of the norm
    std::optional<Splitting<N>> fresh;
    const Splitting<N>* splitting = primes_.known(p);
    if (!splitting && (fresh = primes_.split(p))) splitting = &*fresh;
    if (!splitting) return std::nullopt;
    int left = power.exponent;
    for (int l = 0; l < N; ++l) {
      int count = 0;
      for (; left > 0 && divide(state, splitting->squared_magnitudes[l]); ++count) left -= splitting->degree;
      if (p % (4 * N) == 4 * N - 1)
        while (count--) state.fixed = state.fixed * splitting->primes[l];
      else if (count)
        state.choices.push_back({splitting->primes[l], count});
    }
    return left;
  }

  // The rest is a prime of K. Of its two factors, one divides i plus a square root of -1 modulo p.
  std::optional<int> take_last(State& state, UnsignedWide p) const {
    const auto root =
        with_modulus(p, [](const auto& modulus) -> std::optional<UnsignedWide> { return modulus.root_of_unity(4); });
    if (!root) return std::nullopt;
    const Complex multiple = Complex::whole(*root) + Complex::whole(1).turned(N);
    const auto prime = euclid_.gcd(multiple, Complex::from_real(state.rest));
    if (!prime || !divide(state, prime->squared_magnitude())) return std::nullopt;
    state.choices.push_back({*prime, 1});
    return 0;
  }

  // While the picks so far equal their own conjugates, only one of each conjugate pair goes on.
  template <class Take> static bool choose(const std::vector<Choice>& choices, std::size_t index, const Complex& z,
                                           bool is_symmetric, const Take& take) {
    if (index == choices.size()) return take(z);
    const auto& [prime, count] = choices[index];
    for (int picks = 0; picks <= (is_symmetric ? count / 2 : count); ++picks) {
      Complex next = z;
      for (int k = 0; k < count; ++k) next = next * (k < picks ? prime : prime.conjugate());
      if (!choose(choices, index + 1, next, is_symmetric && 2 * picks == count, take)) return false;
    }
    return true;
  }
};

}  // namespace ZETASYNTH_BUILD
