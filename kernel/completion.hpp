// From a diagonal part u and a solution v of its norm equation to the words that they make.
//
// Turning v by a root of unity conjugates the word about z, and may take it out of the order. The
// quarter turns of v and its mirror images keep both the level and the price, so of those eight
// only the nearest to the target matters.
#pragma once

#include "norm_equation.hpp"
#include "query.hpp"
#include "sector.hpp"

namespace ZETASYNTH_BUILD {

// What the route for rotations derives from the tables. It never changes, so threads share it.
template <int N> class Completions {
  using Real = RealInteger<N>;

 public:
  const Tree<N>& tree;
  NormEquation<N> equation;

  Completions(const Tables& tables, const Tree<N>& tree) : tree(tree), equation(tree.field) {
    for (int i = 0; i < 4; ++i) {
      const Vector<N> dual = to_lanes<N>(tables.order_dual.at(i));
      for (int column = 0; column < 4 * N; ++column) {
        const Lanes<N> image = dual[column / N] * tree.field.from_orthogonal.column[column % N];
        const Lanes<N> digits = nearest_integer(tree.field.to_powers(image));
        for (int k = 0; k < N; ++k)
          if (digits[k] != 0) terms_.push_back({N * i + k, column, static_cast<std::int64_t>(digits[k])});
      }
    }
  }

  // Of the quaternion with twice these components. Nothing comes back if it is not in the order.
  std::optional<typename Order<N>::Element> coordinates(const Diagonal<N>& u, const Real& x, const Real& y) const {
    const Real* components[] = {&u.w, &x, &y, &u.z};
    typename Order<N>::Element element{};
    for (const Term& term : terms_)
      element[term.row] += term.factor * static_cast<std::int64_t>(components[term.column / N]->c[term.column % N]);
    for (std::int64_t& twice : element) {
      if (twice & 1) return std::nullopt;
      twice /= 2;
    }
    return element;
  }

  double lane_zero(const Real& x) const {
    Fixed value;
    for (int j = 0; j < N; ++j) value.add(static_cast<std::int64_t>(x.c[j]), tree.exact_orthogonal_basis[j]);
    return value.to_double();
  }

  static std::optional<Real> halved(Real twice) {
    for (UnsignedWide& coefficient : twice.c) {
      if (coefficient & 1) return std::nullopt;
      coefficient = static_cast<Wide>(coefficient) / 2;
    }
    return twice;
  }

 private:
  struct Term {
    int row, column;
    std::int64_t factor;
  };
  std::vector<Term> terms_;  // of the matrix from components to twice the coordinates
};

// Collects the words of one query. The limit falls as cheap words come in.
template <int N> class Harvest {
  using Real = RealInteger<N>;

 public:
  Harvest(const Completions<N>& completions, const Nearness& nearness, const Query& query, Finds& finds)
      : completions_(completions), nearness_(nearness), query_(query), finds_(finds) {
    const auto& syllables = completions.tree.order.syllables;
    for (std::size_t s = 0; s < syllables.size(); ++s) rate_ = std::min(rate_, query.prices[s] / syllables[s].length);
    finds.limit = query.price_limit;
  }

  bool wants(int level) const { return rate_ * level < finds_.limit * (N == 2 ? 1 : 1 + kPriceError); }

  void add(const SectorPoint<N>& point, const ComplexInteger<N>& v, int level, double radius) {
    const bool any_turn_will_do =
        nearness_.is_clearly_within(nearness_.shortfall_at_worst(point.deficit, point.room[0]));
    for (int turn = 0; turn < N; ++turn) {
      const ComplexInteger<N> turned = v.turned(turn);
      const auto x = Completions<N>::halved(turned.twice_real_part());
      const auto y = Completions<N>::halved(turned.twice_imaginary_part());
      const auto element = x && y ? completions_.coordinates(point.u, *x, *y) : std::nullopt;
      if (!element) continue;
      // The other turns at this level cost the same, or have a z syllable at both ends and so a cheaper one below.
      if (any_turn_will_do) return record(point, *x, *y, *element, level, radius, true);
      add_nearest_images(point, *x, *y, level, radius);
    }
  }

 private:
  static constexpr double kPriceError = 1e-12;
  static constexpr int kSyllableWork = N;
  const Completions<N>& completions_;
  const Nearness& nearness_;
  const Query& query_;
  Finds& finds_;
  double rate_ = INFINITY;        // the least price of an edge
  std::vector<double> cheapest_;  // a heap of the prices of words that are clearly within epsilon
  Path path_;

  // One image if it is clearly within epsilon, and otherwise all that may be.
  void add_nearest_images(const SectorPoint<N>& point, const Real& x, const Real& y, int level, double radius) {
    const Real parts[] = {x, y, -x, -y};
    double values[] = {completions_.lane_zero(x) / radius, completions_.lane_zero(y) / radius, 0, 0};
    values[2] = -values[0], values[3] = -values[1];
    std::vector<std::pair<double, std::array<int, 2>>> images;
    for (int i = 0; i < 4; ++i)
      for (const int j : {(i + 1) % 4, (i + 3) % 4})
        images.push_back({nearness_.shortfall(point.deficit, values[i], values[j]), {i, j}});
    std::sort(images.begin(), images.end());
    for (const auto& [shortfall, image] : images) {
      if (!nearness_.may_be_within(shortfall)) return;
      const Real &first = parts[image[0]], &second = parts[image[1]];
      const bool is_clear = nearness_.is_clearly_within(shortfall);
      if (const auto element = completions_.coordinates(point.u, first, second))
        record(point, first, second, *element, level, radius, is_clear);
      if (is_clear || (x.is_zero() && y.is_zero())) return;
    }
  }

  void record(const SectorPoint<N>& point, const Real& x, const Real& y, const typename Order<N>::Element& element,
              int level, double radius, bool is_clear) {
    const Order<N>& order = completions_.tree.order;
    int edges = level;
    double so_far = 0;
    path_.clear();
    const auto unit = order.read_path(element, level, [&](int s, int edges_left) {
      finds_.work += kSyllableWork;
      edges -= order.syllables[s].length;
      so_far += query_.prices[s];
      path_.push_back(s);
      // Where the edges disagree, a scalar came off: the word belongs to a lower level.
      return edges == edges_left && so_far + rate_ * edges_left <= finds_.limit * (1 + kPriceError);
    });
    if (!unit || edges) return;
    const double price = price_of(path_, query_.prices);
    if (!(price < finds_.limit)) return;
    const double x0 = completions_.lane_zero(x) / radius, y0 = completions_.lane_zero(y) / radius;
    finds_.hits.push_back({price, path_, *unit, nearness_.offset(point.deficit, point.tangent, x0, y0)});
    if (is_clear) lower_limit(price);
  }

  void lower_limit(double price) {
    cheapest_.push_back(price);
    std::push_heap(cheapest_.begin(), cheapest_.end());
    if (cheapest_.size() > query_.count) {
      std::pop_heap(cheapest_.begin(), cheapest_.end());
      cheapest_.pop_back();
    }
    if (cheapest_.size() == query_.count) finds_.limit = cheapest_.front();
  }
};

}  // namespace ZETASYNTH_BUILD
