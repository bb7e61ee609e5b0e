// Finds Toffolis that are written as T gates. The seven parities of one are the points of a Fano plane. A Toffoli up to
// a controlled S on its controls has only the four points that are off one line.
#pragma once

#include <climits>
#include <map>
#include <optional>
#include <tuple>

#include "polynomial.hpp"

namespace logic {

class PlaneFinder {
 public:
  // With `is_relative`, four points are enough, and the other three are made up by new rotations.
  // A strict finder takes no plane that leaves a Clifford over, since its points may belong to several Toffolis.
  PlaneFinder(const Gates& layer, bool is_relative, bool is_strict, Budget& budget)
      : layer_(layer), is_relative_(is_relative), is_strict_(is_strict), budget_(budget), is_used_(layer.size()) {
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

  // A Toffoli, and the rotations that it would replace.
  struct Match {
    Gate toffoli;
    int direction;
    std::vector<int> members;
    std::pair<int, int> misfit;  // how many of them would leave a Clifford over, and how far apart they stand
  };

  const Gates& layer_;
  const bool is_relative_, is_strict_;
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
    for (const auto& [parity, indices] : unused_) {
      if (indices.empty() || parity == parities_[index]) continue;
      const int own = nearest(parity, index), third = is_relative_ ? own : nearest(parity ^ parities_[index], index);
      if (third >= 0) by_distance.emplace_back(std::max(distance(own, index), distance(third, index)), parity);
    }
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
    std::optional<Match> best;
    for (int k = 0; k < count(near); ++k)
      for (int earlier = 0; earlier < k; ++earlier) {
        const Mask b = near[earlier], c = near[k];
        if (a == (b ^ c) || !is_there(a ^ b ^ c)) continue;
        // Each plane is met once.
        if (is_relative_ ? (a ^ b ^ c) > std::min(b, c) : std::max({b, c}) > (b ^ c) || (a ^ b) < b || (a ^ c) < c)
          continue;
        if (!is_relative_ && !(is_there(a ^ b) && is_there(a ^ c) && is_there(b ^ c))) continue;
        Match own = best_match({a, b, c}, index);
        if (!best || own.misfit < best->misfit) best = std::move(own);
      }
    if (!best || (is_strict_ && best->misfit.first)) return false;
    take(*best);
    return true;
  }

  // Its signs, and which of several equal rotations it takes, decide which Cliffords are left over.
  Match best_match(const std::array<Mask, 3>& basis, int index) {
    budget_.spend(10000);
    std::optional<Match> best;
    for (Mask signs = 0; signs < 8; ++signs)
      for (int direction : {1, -1}) {
        std::array<Pauli, 3> paulis;
        for (int k = 0; k < 3; ++k) paulis[k] = span_.pauli_of(basis[k]).times_i(2 * has(signs, k));
        Match own = matched(Gate::toffoli(paulis), direction, index);
        if (!best || own.misfit < best->misfit) best = std::move(own);
      }
    return *best;
  }

  void take(Match match) {
    std::vector<int> anchors;
    for (int member : match.members) {
      std::vector<int>& twins = unused_[parities_[member]];
      twins.erase(std::find(twins.begin(), twins.end(), member));
      is_used_[member] = true;
      anchors.push_back(layer_[member].anchor);
    }
    std::sort(anchors.begin(), anchors.end());
    match.toffoli.anchor = anchors[anchors.size() / 2];
    result_.push_back(match.toffoli);
    match.toffoli.for_each_rotation([&](const Pauli& pauli, int power) {
      if (is_relative_ && power != 1) result_.push_back(Gate::rotation(pauli, match.direction, match.toffoli.anchor));
    });
  }

  // A Toffoli is its own inverse, so its rotations may all turn the other way.
  Match matched(const Gate& toffoli, int direction, int index) {
    Match match{toffoli, direction, {}, {0, 0}};
    toffoli.for_each_rotation([&](const Pauli& pauli, int power) {
      if (is_relative_ && power != 1) return;
      std::tuple<bool, int, int> best{true, INT_MAX, -1};
      for (int member : unused_.at(span_.parity_of(pauli))) {
        const Gate& own = layer_[member];
        const int own_power = own.paulis[0].phase == pauli.phase ? own.power : -own.power;
        best = std::min(best, {(own_power - direction * power) % 4 != 0, distance(member, index), member});
      }
      const auto [is_off, apart, member] = best;
      match.misfit = {match.misfit.first + is_off, match.misfit.second + apart};
      match.members.push_back(member);
    });
    return match;
  }
};

}  // namespace logic
