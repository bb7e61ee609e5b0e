// Arithmetic modulo an odd number of one or two machine words: powers, primality and Pollard's rho.
//
// Residues are in Montgomery's form and fully reduced. The modulus leaves its type's top bit free.
#pragma once

#include <algorithm>
#include <optional>

#include "fixed.hpp"

namespace ZETASYNTH_BUILD {

inline int trailing_zeros(std::uint64_t x) { return __builtin_ctzll(x); }
inline int trailing_zeros(UnsignedWide x) {
  const auto low = static_cast<std::uint64_t>(x);
  return low ? trailing_zeros(low) : 64 + trailing_zeros(static_cast<std::uint64_t>(x >> 64));
}

inline std::uint64_t high_product(std::uint64_t a, std::uint64_t b) { return UnsignedWide{a} * b >> 64; }
inline UnsignedWide high_product(UnsignedWide a, UnsignedWide b) {
  const auto low = [](UnsignedWide x) -> UnsignedWide { return static_cast<std::uint64_t>(x); };
  const UnsignedWide first = (a >> 64) * low(b) + (low(a) * low(b) >> 64);
  const UnsignedWide second = low(a) * (b >> 64) + low(first);
  return (a >> 64) * (b >> 64) + (first >> 64) + (second >> 64);
}

// Of an odd number, modulo the size of its type. Newton's method doubles the bits that are right.
template <class Word> Word wrapped_inverse(Word odd) {
  Word inverse = odd;
  for (unsigned bits = 3; bits < 8 * sizeof(Word); bits *= 2) inverse *= 2 - odd * inverse;
  return inverse;
}

template <class Word> class Modulus {
 public:
  // Below this, the strong test to the first 13 primes is a proof (Sorenson and Webster).
  static constexpr double kCertifiedBelow = 3.3e24;

  explicit Modulus(Word n) : n_(n), inverse_(wrapped_inverse(n)), one_(-n % n) {}

  Word add(Word a, Word b) const { return a + b >= n_ ? a + b - n_ : a + b; }
  Word subtract(Word a, Word b) const { return a < b ? a - b + n_ : a - b; }
  Word multiply(Word a, Word b) const { return subtract(high_product(a, b), high_product(a * b * inverse_, n_)); }
  Word plain(Word residue) const { return multiply(residue, 1); }

  Word residue(unsigned small) const {
    Word result = 0;
    for (Word term = one_; small; small >>= 1, term = add(term, term))
      if (small & 1) result = add(result, term);
    return result;
  }

  Word power(Word base, Word exponent) const {
    Word result = one_;
    for (; exponent; exponent >>= 1, base = multiply(base, base)) result = multiply(result, exponent & 1 ? base : one_);
    return result;
  }

  // Miller and Rabin's test, with as many bases as the size of the number needs.
  bool is_prime() const {
    static constexpr struct {
      unsigned base;
      double enough_below;
    } kTests[] = {{2, 2047},    {3, 1.37e6},  {5, 2.53e7},          {7, 3.21e9},  {11, 2.15e12},
                  {13, 3.4e12}, {17, 3.4e14}, {19, 3.4e14},         {23, 3.8e18}, {29, 3.8e18},
                  {31, 3.8e18}, {37, 3.1e23}, {41, kCertifiedBelow}};
    const double size = static_cast<double>(n_);
    for (const auto& test : kTests) {
      if (!is_strong_probable_prime(test.base)) return false;
      if (size < test.enough_below) break;
    }
    return true;
  }

  // A primitive one. The order is a power of two that divides n - 1, and n is prime.
  std::optional<Word> root_of_unity(unsigned order) const {
    for (unsigned base = n_ % 8 == 1 ? 3 : 2; base < kBases; ++base) {
      const Word root = power(residue(base), (n_ - 1) >> __builtin_ctz(order));
      if (power(root, order / 2) == n_ - one_) return plain(root);
    }
    return std::nullopt;
  }

  // A proper divisor of a composite n, by Brent's form of the rho method. Counts `steps` down.
  std::optional<Word> divisor(std::int64_t& steps) const {
    for (unsigned shift = 1; steps > 0; ++shift)
      if (const Word found = rho(residue(shift), steps); found != 1 && found != n_) return found;
    return std::nullopt;
  }

 private:
  static constexpr unsigned kBases = 1000;  // half of all numbers would do
  static constexpr int kBatch = 64;         // steps between two gcds
  Word n_, inverse_, one_;

  bool is_strong_probable_prime(unsigned base) const {
    const int twos = trailing_zeros(n_ - 1);
    Word x = power(residue(base), (n_ - 1) >> twos);
    if (x == one_) return true;
    for (int i = 0; i < twos; ++i, x = multiply(x, x))
      if (x == n_ - one_) return true;
    return false;
  }

  Word gcd_with(Word a) const {
    Word b = n_;
    while (a) {
      a >>= trailing_zeros(a);
      const Word smaller = std::min(a, b);
      a = std::max(a, b) - smaller;
      b = smaller;
    }
    return b;
  }

  Word rho(Word shift, std::int64_t& steps) const {
    const auto next = [&](Word x) { return add(multiply(x, x), shift); };
    Word hare = shift;
    for (std::int64_t lap = kBatch;; lap *= 2) {
      const Word tortoise = hare;
      for (std::int64_t done = 0; done < lap; done += kBatch) {
        if (steps <= 0) return 1;
        steps -= kBatch;
        Word gaps = one_, again = hare;
        for (int i = 0; i < kBatch; ++i) gaps = multiply(gaps, subtract(tortoise, hare = next(hare)));
        Word found = gcd_with(gaps);
        if (found == n_)  // the batch caught every factor, so it is done again step by step
          do found = gcd_with(subtract(tortoise, again = next(again)));
          while (found == 1);
        if (found != 1) return found;
      }
    }
  }
};

// Calls `use` with the narrowest modulus that holds n.
template <class Use> auto with_modulus(UnsignedWide n, Use use) {
  return n >> 63 ? use(Modulus<UnsignedWide>(n)) : use(Modulus<std::uint64_t>(static_cast<std::uint64_t>(n)));
}

}  // namespace ZETASYNTH_BUILD
