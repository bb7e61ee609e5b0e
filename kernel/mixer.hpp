// The program of mixing/program.py for Clifford+T words, where doubles can hold their products.
#pragma once

#include "simplex.hpp"
#include "weave_gates.hpp"

namespace ZETASYNTH_BUILD {

class Mixer {
 public:
  struct Candidate {
    Word word;
    std::array<double, 3> pull;
    double radius;
  };
  struct Optimum {
    std::vector<std::pair<double, Candidate>> members;
    // A word at radius r can help only if it costs less than base + slope r - curvature r^2.
    double base, slope, curvature;
  };

  // Words that will get a control are balanced as matrices, and others as channels.
  Mixer(const Quaternion<double>& target, double epsilon, bool is_controlled)
      : inverse_(target.conjugate()), epsilon_(epsilon), is_controlled_(is_controlled) {}

  void add(const Word& word) {
    const Quaternion<double> offset = inverse_ * quaternion_of(word);
    const double p = offset[0], square = offset[1] * offset[1] + offset[2] * offset[2] + offset[3] * offset[3];
    const double scale = is_controlled_ ? std::copysign(1.0, p) : p;
    const double radius = std::sqrt(is_controlled_ ? 2 * square / (1 + std::abs(p)) : square);
    candidates_.push_back({word, {scale * offset[1], scale * offset[2], scale * offset[3]}, radius});
  }

  std::optional<Optimum> solve() const {
    // A word far nearer than sqrt(epsilon) takes nearly all the weight, and sets the scale of the balance.
    double unit = std::sqrt(epsilon_);
    for (const Candidate& candidate : candidates_) unit = std::min(unit, std::max(candidate.radius, epsilon_));
    std::vector<double> costs;
    std::vector<Simplex::Column> columns;
    for (const auto& [word, pull, radius] : candidates_) {
      const double spread = radius * radius / epsilon_, scale = 1 / std::max({1.0, radius / unit, spread});
      const double per_pull = scale / unit;
      columns.push_back({scale, pull[0] * per_pull, pull[1] * per_pull, pull[2] * per_pull, spread * scale});
      costs.push_back(word.length() * scale);
    }
    columns.push_back({0, 0, 0, 0, 1});  // the spread may stay below epsilon
    costs.push_back(0);
    const auto solved = Simplex::solve(costs, columns, {1, 0, 0, 0, 1});
    if (!solved) return std::nullopt;
    const auto [base, x, y, z, per_spread] = solved->duals;
    Optimum optimum{{}, base, std::sqrt(x * x + y * y + z * z) / unit, -per_spread / epsilon_};
    for (const auto& [index, weight] : solved->weights)
      if (index < static_cast<int>(candidates_.size()) && weight > kNoise)
        optimum.members.emplace_back(weight * columns[index][0], candidates_[index]);
    return optimum;
  }

 private:
  static constexpr double kNoise = 1e-11;  // a scaled weight below this is the solver's rounding
  Quaternion<double> inverse_;
  double epsilon_;
  bool is_controlled_;
  std::vector<Candidate> candidates_;
};

}  // namespace ZETASYNTH_BUILD
