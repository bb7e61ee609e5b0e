// Fewer CCZs for one cubic form, by a random walk on its flip graph. Flip graphs are due to Kauers and Moosbauer
// (arXiv:2212.01175), the step up and the growth by parts to Arai, Ichikawa and Hukushima (arXiv:2312.16960), and
// their use for CCZs to Khoruzhii, Gelß and Pokutta (arXiv:2602.15285).
//
// Up to Cliffords, a CCZ on three parities is their wedge product. Two that share a factor can flip:
//     a b c + a b' c'  =  a (b + b') c + a b' (c + c')
// and a term vanishes once its factors are dependent.
#pragma once

#include <array>

#include "bits.hpp"

namespace logic {

constexpr int kTPerAnd = 4;

using Term = std::array<Mask, 3>;

inline bool vanishes(const Term& term) {
  const auto [a, b, c] = term;
  return !a || !b || !c || a == b || a == c || b == c || a == (b ^ c);
}

class FlipWalk {
 public:
  static constexpr int kFlipsPerStepUp = 500;
  static constexpr int kMostStepsUp = 3;

  FlipWalk(Random& random, Budget& budget) : random_(random), budget_(budget) {}

  // Stops after so many flips without a gain. Returns the terms as they were after the last gain.
  std::vector<Term> shortest(std::vector<Term> terms, std::int64_t patience) {
    load(terms);
    std::int64_t next_step_up = kFlipsPerStepUp;
    for (std::int64_t idle = 0; idle < patience && size() > 1 && !budget_.is_spent(); ++idle) {
      if (matches_.empty() || idle >= next_step_up) {
        if (size() >= count(terms) + kMostStepsUp) load(recent_);
        step_up();
        next_step_up = idle + kFlipsPerStepUp;
      } else if (flip() && size() <= count(terms)) {
        recent_ = current();
        if (size() == count(terms)) continue;
        budget_.earn(kTPerAnd * (count(terms) - size()));
        terms = recent_;
        idle = 0;
        next_step_up = kFlipsPerStepUp;
      }
    }
    return terms;
  }

 private:
  static constexpr int kBucketBits = 11, kEnd = -1;

  // The places of two equal factors. Term t has the places 3 t, 3 t + 1 and 3 t + 2.
  struct Match {
    int first, second;
  };
  Random& random_;
  Budget& budget_;
  std::vector<Mask> factors_;
  std::vector<int> buckets_ = std::vector<int>(1 << kBucketBits, kEnd), next_;  // the places, hashed by their factors
  std::vector<Match> matches_;
  std::vector<Term> recent_;  // as short as the best

  int size() const { return count(factors_) / 3; }
  Term term(int index) const { return {factors_[3 * index], factors_[3 * index + 1], factors_[3 * index + 2]}; }
  static int beside(int place, int offset) { return place - place % 3 + (place + offset) % 3; }

  std::vector<Term> current() const {
    std::vector<Term> terms;
    for (int index = 0; index < size(); ++index)
      if (!vanishes(term(index))) terms.push_back(term(index));
    return terms;
  }

  void load(const std::vector<Term>& terms) {
    if (factors_.empty() || count(terms) < count(recent_)) recent_ = terms;
    for (Mask factor : factors_) bucket_of(factor) = kEnd;
    factors_.resize(3 * terms.size());
    next_.resize(factors_.size());
    matches_.clear();
    for (int place = 0; place < count(factors_); ++place) insert(place, terms[place / 3][place % 3]);
    budget_.spend(100 + 15 * factors_.size());
  }

  int& bucket_of(Mask factor) { return buckets_[factor * 0x9e3779b97f4a7c15ull >> (64 - kBucketBits)]; }

  void insert(int place, Mask factor) {
    int& first = bucket_of(factor);
    for (int other = first; other != kEnd; other = next_[other])
      if (factors_[other] == factor) matches_.push_back({other, place});
    factors_[place] = factor;
    next_[place] = std::exchange(first, place);
  }

  void set(int place, Mask factor) {
    int* link = &bucket_of(factors_[place]);
    const bool is_alone = *link == place && next_[place] == kEnd;
    while (*link != place) link = &next_[*link];
    *link = next_[place];
    for (int k = is_alone ? 0 : count(matches_); k--;)
      if (matches_[k].first == place || matches_[k].second == place) {
        matches_[k] = matches_.back();
        matches_.pop_back();
      }
    insert(place, factor);
  }

  // Whether a term has vanished.
  bool flip() {
    budget_.spend(30 + matches_.size());
    const int choice = random_.below(4 * count(matches_)), offset = 1 + choice % 2;
    auto [first, second] = matches_[choice / 4];
    if (choice & 2) std::swap(first, second);
    const int b = beside(first, offset), c = beside(second, 3 - offset);
    set(b, factors_[b] ^ factors_[beside(second, offset)]);
    set(c, factors_[c] ^ factors_[beside(first, 3 - offset)]);
    if (!vanishes(term(first / 3)) && !vanishes(term(second / 3))) return false;
    load(current());
    return true;
  }

  // a b c + a' b' c'  =  a (b + b') c + a b' (c + c') + (a + a') b' c'
  void step_up() {
    std::vector<Term> terms = current();
    const int index = random_.below(size()), other = (index + 1 + random_.below(size() - 1)) % size();
    const int a = random_.below(3), b = (a + 1 + random_.below(2)) % 3, c = 3 - a - b;
    Term &first = terms[index], &second = terms[other], third = second;
    third[a] = first[a];
    third[c] ^= first[c];
    first[b] ^= second[b];
    second[a] ^= first[a];
    terms.push_back(third);
    terms.erase(std::remove_if(terms.begin(), terms.end(), vanishes), terms.end());
    load(terms);
  }
};

}  // namespace logic
