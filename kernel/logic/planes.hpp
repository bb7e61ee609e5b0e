// Finds Toffolis that are written as T gates. The seven parities of one are the points of a Fano plane. A Toffoli up to
// a controlled S on its controls has only the four points that are off one line.
#pragma once

#include <map>
#include <optional>

#include "polynomial.hpp"

namespace logic {

class PlaneFinder {
 public:
  // With `is_relative`, four points are enough, and the other three are made up by new rotations.
  PlaneFinder(const Gates& layer, bool is_relative, Budget& budget)
      : layer_(layer), is_relative_(is_relative), budget_(budget), is_used_(layer.size()) {
    for (int index = 0; index < count(layer); ++index) {
      parities_.push_back(layer[index].is_toffoli() ? 0 : span_.parity_of(layer[index].paulis[0]));
      if (parities_.back()) unused_[parities_.back()].push_back(index);
    }
    budget.spend(count(layer) * (100 + span_.rank()));
  }

  // The layer with a Toffoli for each plane through one of its last gates.
  std::optional<Gates> with_toffolis(int fresh) {
    for (int index = count(layer_) - fresh; index < count(layer_) && !budget_.is_spent(); ++index)
      while (parities_[index] && !is_used_[index] && take_plane_through(index)) continue;
    if (result_.empty()) return std::nullopt;
    for (int index = 0; index < count(layer_); ++index)
      if (!is_used_[index]) result_.push_back(layer_[index]);
    return result_;
  }

 private:
  static constexpr int kNearest = 24;  // a Toffoli's own gates stand near each other

  const Gates& layer_;
  const bool is_relative_;
  Budget& budget_;
  Span span_;
  std::vector<Mask> parities_;
  std::vector<char> is_used_;
  std::map<Mask, std::vector<int>> unused_;
  Gates result_;

  int distance(int first, int second) const { return std::abs(layer_[first].anchor - layer_[second].anchor); }

  // The unused rotation with that parity which stands nearest to the given one, or -1.
  int nearest(Mask parity, int index) const {
    const auto found = unused_.find(parity);
    if (found == unused_.end() || found->second.empty()) return -1;
    const auto is_nearer = [&](int a, int b) { return distance(a, index) < distance(b, index); };
    return *std::min_element(found->second.begin(), found->second.end(), is_nearer);
  }

  std::vector<Mask> parities_near(int index) const {
    std::vector<std::pair<int, Mask>> by_distance;
    for (const auto& [parity, indices] : unused_)
      if (!indices.empty() && parity != parities_[index])
        by_distance.emplace_back(distance(nearest(parity, index), index), parity);
    std::sort(by_distance.begin(), by_distance.end());
    std::vector<Mask> near;
    for (int k = 0; k < std::min(count(by_distance), kNearest); ++k) near.push_back(by_distance[k].second);
    return near;
  }

  bool take_plane_through(int index) {
    const Mask a = parities_[index];
    const std::vector<Mask> near = parities_near(index);
    budget_.spend(50 * count(unused_) + 10 * count(near) * count(near));
    const auto is_there = [&](Mask parity) { return nearest(parity, index) >= 0; };
    for (int k = 0; k < count(near); ++k)
      for (int earlier = 0; earlier < k; ++earlier) {
        const Mask b = near[earlier], c = near[k];
        if (a == (b ^ c) || !is_there(a ^ b ^ c)) continue;
        if (!is_relative_ && !(is_there(a ^ b) && is_there(a ^ c) && is_there(b ^ c))) continue;
        take({a, b, c}, index);
        return true;
      }
    return false;
  }

  void take(const std::array<Mask, 3>& basis, int index) {
    Gates rotations;
    for (Mask subset = 1; subset < 8; ++subset) {
      Mask parity = 0;
      for_each_bit(subset, [&](int k) { parity ^= basis[k]; });
      if (is_relative_ && weight(subset) == 2) {
        result_.push_back(Gate::rotation(span_.pauli_of(parity), 1));
        continue;
      }
      const int member = nearest(parity, index);
      std::vector<int>& twins = unused_[parity];
      twins.erase(std::find(twins.begin(), twins.end(), member));
      is_used_[member] = true;
      rotations.push_back(layer_[member]);
    }
    result_.push_back(nearest_toffoli(basis, rotations));
  }

  // Its signs decide which Cliffords are left over. These are the signs with the most rotations right, or all inverted.
  Gate nearest_toffoli(const std::array<Mask, 3>& basis, const Gates& rotations) const {
    std::pair<int, Gate> best{-1, {}};
    for (Mask signs = 0; signs < 8; ++signs) {
      std::array<Pauli, 3> paulis;
      for (int k = 0; k < 3; ++k) paulis[k] = span_.pauli_of(basis[k]).times_i(2 * has(signs, k));
      int agreement = 0;
      Gate::toffoli(paulis).for_each_rotation([&](const Pauli& pauli, int power) {
        for (const Gate& own : rotations)
          if (own.paulis[0].has_letters_of(pauli))
            agreement += (own.power % 4 == power % 4) == (own.paulis[0].phase == pauli.phase) ? 1 : -1;
      });
      if (std::abs(agreement) > best.first) best = {std::abs(agreement), Gate::toffoli(paulis)};
    }
    return best.second;
  }
};

}  // namespace logic
