// The words near a z rotation, level by level (Ross and Selinger).
//
// A word is u + v, with u on the axis. The sector lists u, and |v|^2 = norm - |u|^2 is a norm
// equation. Points whose norms yield to trial division go first, and the others only if words are
// still wanted. Nothing is ruled out except by exact arithmetic or by a margin.
#pragma once

#include <stdexcept>

#include "completion.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class DiagonalSearch {
  using V = Lanes<N>;
  using Real = RealInteger<N>;

 public:
  DiagonalSearch(const Completions<N>& completions, const Fixed& cosine, const Fixed& sine, double depth, double slope,
                 double thickness, const Nearness& nearness)
      : completions_(completions),
        sector_(completions.tree, cosine, sine, depth, slope, thickness),
        nearness_(nearness) {
    if (!(thickness > 0 && thickness <= depth && depth <= 1 && slope > 0 && slope <= 2 &&
          std::hypot(nearness.x, nearness.y) < 1))
      throw std::invalid_argument("the sector is outside the kernel's range");
    // The norm of a level's |v|^2 is at most 2^level, times 4 in each lane, times twice the depth.
    const int norm_levels = std::ilogb(NormEquation<N>::kLargestNorm / depth) - 2 * N - 2;
    const int likely_level = -std::ilogb(thickness) - std::ilogb(slope) - kHeadStart;
    last_level_ = std::min(norm_levels, kScaleBits * 2 * N);
    if (depth < kLeastSide || thickness < depth * kThinnest || slope < kLeastSide || likely_level > last_level_ ||
        !sector_.prepare())
      last_level_ = -1;
    for (int parity = 0; parity < 2 && last_level_ >= 0; ++parity) first_[parity] = dead_below(likely_level, parity);
  }

  Finds search(const Query& query) const {
    if (query.level < 0 || query.count < 1 || query.prices.size() != completions_.tree.order.syllables.size())
      throw std::invalid_argument("the query is outside the kernel's range");
    Finds finds;
    Harvest<N> harvest(completions_, nearness_, query, finds);
    for (finds.level = query.level;; ++finds.level) {
      const int level = finds.level;
      if (level > last_level_ || !harvest.wants(level)) return finds.searched = false, finds;
      const bool is_dead = level > completions_.tree.longest_syllable && level < first_[level % 2];
      if (is_dead || (query.parity >= 0 && query.parity != level % 2)) continue;
      Level{*this, query, harvest, finds, sector_.squared_radius(level), sector_.radius(level), {}}.run();
      if (!finds.hits.empty() || !finds.undecided.empty() || !finds.complete || finds.work >= query.work_limit)
        return finds;
    }
  }

 private:
  static constexpr int kScaleBits = 52;           // coordinates stay within 64 bits while a path is read
  static constexpr double kLeastSide = 0x1p-170;  // far above the error of Fixed
  static constexpr double kThinnest = 0x1p-36;    // of its depth; doubles must tell the places in a band apart
  static constexpr int kHeadStart = 10;           // levels before a sector is likely to hold a point
  static constexpr int kProbeWork = 2000, kFactorWork = 25, kSolveWork = 50 * N, kSolutionWork = 5 * N;
  static constexpr std::int64_t kFirstRhoSteps = 512, kRhoGrowth = 8, kRhoStepsPerWork = 4;
  static constexpr std::size_t kMostUndecided = 40;

  const Completions<N>& completions_;
  Sector<N> sector_;
  Nearness nearness_;
  int last_level_;  // deeper levels do not fit machine words
  int first_[2] = {0, 0};

  // A scalar carries any point two levels on, so the levels of its parity below an empty one are empty.
  int dead_below(int likely_level, int parity) const {
    for (int level = likely_level - ((likely_level ^ parity) & 1), step = 2; level >= 0; level -= step, step *= 2) {
      std::int64_t work = 0;
      if (sector_.list(level, 1, work, kProbeWork, [](const SectorPoint<N>&) { return false; })) return level + 2;
    }
    return 0;
  }

  struct Candidate {
    SectorPoint<N> point;
    Real xi;
    V lanes;
    Factors factors;
  };

  struct Level {
    const DiagonalSearch& owner;
    const Query& query;
    Harvest<N>& harvest;
    Finds& finds;
    Real squared_radius;
    V radius;
    std::vector<Candidate> hard;

    bool is_open() const { return harvest.wants(finds.level); }
    bool may_go_on() const { return is_open() && finds.work < query.work_limit; }

    void run() {
      const auto take = [&](const SectorPoint<N>& point) { return examine(point), is_open(); };
      finds.complete = owner.sector_.list(finds.level, query.line_points, finds.work, query.work_limit, take);
      for (std::int64_t steps = kFirstRhoSteps; steps <= query.rho_steps; steps *= kRhoGrowth)
        for (Candidate& candidate : hard)
          if (is_unsettled(candidate) && may_go_on()) factor_further(candidate, steps);
      for (const Candidate& candidate : hard)
        if (is_unsettled(candidate)) leave_undecided(candidate.point);
      if (!is_open()) finds.complete = true, finds.undecided.clear();  // nothing else here is below the limit
    }

    static bool is_unsettled(const Candidate& candidate) {
      return !candidate.factors.impossible && candidate.factors.rest != 1;
    }

    void examine(const SectorPoint<N>& point) {
      const Nearness& nearness = owner.nearness_;
      if (!nearness.may_be_within(nearness.shortfall_at_best(point.deficit, point.room[0]))) return;
      const Real xi = squared_radius - point.u.squared_magnitude();
      if (xi.is_zero()) return harvest.add(point, {}, finds.level, radius[0]);
      const Wide norm = xi.norm();
      if (norm < 0) return;
      // With the other lanes clearly positive, the exact norm gives both the sign and the size of lane 0.
      V lanes = point.room;
      lanes.set(0, 1);
      if (!all_at_most(64 * Sector<N>::kRoomError, lanes)) return leave_undecided(point);
      lanes *= radius * radius;
      lanes.set(0, lanes[0] * to_double(norm) / product(lanes));

      finds.work += kFactorWork;
      Candidate candidate{point, xi, lanes, owner.completions_.equation.factoring.begin(norm)};
      if (candidate.factors.complete()) solve(candidate);
      if (is_unsettled(candidate)) hard.push_back(std::move(candidate));
    }

    void factor_further(Candidate& candidate, std::int64_t steps) {
      const int words = candidate.factors.rest >> 63 ? 2 : 1;
      std::int64_t left = steps;
      owner.completions_.equation.factoring.extend(candidate.factors, left);
      finds.work += kFactorWork + (steps - left) * words * words / kRhoStepsPerWork;
      if (candidate.factors.complete()) solve(candidate);
    }

    void solve(Candidate& candidate) {
      finds.work += kSolveWork;
      bool was_cut_short = false;
      const auto take = [&](const ComplexInteger<N>& v) {
        finds.work += kSolutionWork;
        harvest.add(candidate.point, v, finds.level, radius[0]);
        was_cut_short = !may_go_on();
        return !was_cut_short;
      };
      const auto status = owner.completions_.equation.solve(candidate.xi, candidate.lanes, candidate.factors, take);
      if (was_cut_short || status == NormEquation<N>::Status::kUndecided) leave_undecided(candidate.point);
    }

    void leave_undecided(const SectorPoint<N>& point) {
      if (finds.undecided.size() == kMostUndecided) return void(finds.complete = false);
      Integers& coefficients = finds.undecided.emplace_back();
      for (const Real& part : {point.u.w, point.u.z})
        for (UnsignedWide c : part.c) coefficients.push_back(static_cast<std::int64_t>(c));
    }
  };
};

}  // namespace ZETASYNTH_BUILD
