// The prime factors of the norm of an integer of K, found only as long as it may be a |z|^2.
//
// In the norm of a |z|^2, each odd prime's whole power is 1 modulo 4N. Any part that breaks this
// rule proves that there is no z, and ends the factoring.
#pragma once

#include <vector>

#include "modular.hpp"

namespace ZETASYNTH_BUILD {

struct PrimePower {
  UnsignedWide prime;
  int exponent;
};

struct Factors {
  int twos = 0;
  std::vector<PrimePower> odd;
  UnsignedWide rest = 1;  // composite, or 1
  bool impossible = false;

  bool complete() const { return !impossible && rest == 1; }
};

template <int N> class Factoring {
 public:
  Factoring() {
    for (std::uint64_t p = 3; p < kTrialNorm; p += 2) {
      std::uint64_t least_norm = p;  // of a prime of K over p
      while (least_norm % (4 * N) != 1 && least_norm % (4 * N) != 4 * N - 1) least_norm *= least_norm;
      if ((least_norm < kTrialNorm || p < kAlwaysTried) && Modulus<std::uint64_t>(p).is_prime())
        trials_.push_back({p, wrapped_inverse(UnsignedWide{p}), ~UnsignedWide{0} / p});
    }
  }

  std::vector<std::uint64_t> trial_primes() const {
    std::vector<std::uint64_t> primes;
    for (const Trial& trial : trials_) primes.push_back(trial.prime);
    return primes;
  }

  // Trial division, and a test of what is left. The norm is positive.
  Factors begin(UnsignedWide norm) const {
    Factors factors;
    factors.twos = trailing_zeros(norm);
    factors.rest = norm >> factors.twos;
    factors.impossible = factors.rest % (4 * N) != 1;
    for (auto trial = trials_.begin(); trial != trials_.end() && !factors.impossible; ++trial) {
      int exponent = 0;
      for (; trial->divides(factors.rest); ++exponent) factors.rest *= trial->inverse;
      if (exponent) record(factors, trial->prime, exponent);
    }
    test_rest(factors);
    return factors;
  }

  // Goes on with the rho method, and counts `steps` down.
  void extend(Factors& factors, std::int64_t& steps) const {
    while (!factors.impossible && factors.rest != 1) {
      UnsignedWide part = factors.rest;
      do {
        const auto divisor = with_modulus(
            part, [&](const auto& modulus) -> std::optional<UnsignedWide> { return modulus.divisor(steps); });
        if (!divisor) return;
        part = *divisor;
      } while (!is_prime(part));
      int exponent = 0;
      for (; factors.rest % part == 0; ++exponent) factors.rest /= part;
      record(factors, part, exponent);
      test_rest(factors);
    }
  }

 private:
  static constexpr std::uint64_t kTrialNorm = 1500, kAlwaysTried = 42;  // the second covers the bases of is_prime

  struct Trial {
    std::uint64_t prime;
    UnsignedWide inverse, largest_quotient;

    // Multiplying by the inverse takes exactly the multiples to their quotients.
    bool divides(UnsignedWide n) const {
      if (n >> 64) return n * inverse <= largest_quotient;
      return static_cast<std::uint64_t>(n * inverse) <= static_cast<std::uint64_t>(largest_quotient >> 64);
    }
  };
  std::vector<Trial> trials_;

  static bool is_prime(UnsignedWide n) {
    return with_modulus(n, [](const auto& modulus) { return modulus.is_prime(); });
  }

  // The rest was 1 modulo 4N, and stays so exactly if the power that left it is too.
  static void record(Factors& factors, UnsignedWide prime, int exponent) {
    factors.odd.push_back({prime, exponent});
    factors.impossible = factors.rest % (4 * N) != 1;
  }

  static void test_rest(Factors& factors) {
    if (factors.impossible || factors.rest == 1 || !is_prime(factors.rest)) return;
    factors.odd.push_back({factors.rest, 1});
    factors.rest = 1;
  }
};

}  // namespace ZETASYNTH_BUILD
