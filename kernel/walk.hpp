// A depth-first walk over the syllables after a prefix, searching the cells that a task asks for.
//
// For one level, the cells are the first vertices of each path that have at most `cell_radius`
// edges left. Every word of that level passes through exactly one of them.
#pragma once

#include <memory>
#include <stdexcept>

#include "cell.hpp"
#include "tree.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class Walk {
  using V = Lanes<N>;
  using Status = typename CellSearch<N>::Status;

 public:
  static Outcome scan(const Tree<N>& tree, const Task& task) {
    require_in_range(tree, task);
    return scan(tree, task, tree.roots.build(task));
  }

  // With the root of a task that has the same target, cap, prefix and base.
  static Outcome scan(const Tree<N>& tree, const Task& task, const std::optional<Lattice<N>>& root) {
    return std::unique_ptr<Walk>(new Walk(tree, task))->run(root);  // too large for a thread's stack
  }

  static void require_in_range(const Tree<N>& tree, const Task& task) {
    const auto count = tree.order.syllables.size();
    const auto unknown = [&](int s) { return s < 0 || static_cast<std::size_t>(s) >= count; };
    if (!(task.cap >= 0x1p-64 && task.cap < 1) || task.base < 0 || task.base > 100 * N || task.cell_radius < 0 ||
        task.prices.size() != count || std::any_of(task.prefix.begin(), task.prefix.end(), unknown))
      throw std::invalid_argument("the task is outside the kernel's range");
  }

 private:
  // Work is counted in partial points; these are the other steps in that unit.
  static constexpr int kRootWork = 4000, kVertexWork = 25 * N, kCellWork = 20, kSyllableWork = N * N;

  const Tree<N>& tree_;
  const Task& task_;
  const Region<N> region_;
  CellSearch<N> cells_;
  Path path_;
  Levels live_ = 0;         // wanted, and neither finished nor given up
  double rate_ = INFINITY;  // the least price of an edge
  Outcome outcome_;

  Walk(const Tree<N>& tree, const Task& task)
      : tree_(tree), task_(task), region_(task.cap), cells_(tree.field, tree.grid, region_), path_(task.prefix) {
    for (Levels levels : task.wanted) live_ |= levels;
    for (std::size_t s = 0; s < task.prices.size(); ++s)
      rate_ = std::min(rate_, task.prices[s] / tree.order.syllables[s].length);
  }

  Outcome run(const std::optional<Lattice<N>>& root) {
    outcome_.work = kRootWork;
    if (root) {
      outcome_.width = std::sqrt(product(root->shape.inverse_r[3]));
      Levels level = 0;
      if (task_.stop_early && !task_.dear_length)  // the level decides the price, so the first hit is the best
        for (; live_; live_ &= ~level) visit(*root, 0, 0, level = live_ & -live_, 0);
      else
        visit(*root, 0, 0, live_, 0);
    } else {
      give_up(live_);
    }
    outcome_.work += cells_.work;
    return std::move(outcome_);
  }

  void give_up(Levels levels) {
    outcome_.unfinished |= levels & live_;
    live_ &= ~levels;
  }

  Levels up_to(int level) const {
    const int count = level - task_.base + 1;
    return count <= 0 ? 0 : count >= 64 ? ~Levels{0} : (Levels{1} << count) - 1;
  }

  Levels wanted(std::size_t dear) const { return dear < task_.wanted.size() ? task_.wanted[dear] : 0; }

  // The levels with a wanted cell at or below a vertex.
  Levels reachable(int depth, std::size_t dear) const {
    Levels levels = wanted(dear);
    for (std::size_t total = dear + 1; total < task_.wanted.size(); ++total, depth += task_.dear_length)
      levels |= wanted(total) & ~up_to(depth + task_.cell_radius);
    return levels;
  }

  // `open` levels have had no cell on the path so far. `forced` ones had a cell that was split.
  void visit(const Lattice<N>& lattice, int depth, std::size_t dear, Levels open, Levels forced) {
    if (outcome_.work + cells_.work > task_.work_limit) {
      outcome_.exhausted = true;
      return give_up(live_);
    }
    const Levels near = up_to(depth + task_.cell_radius);
    Levels split = 0;
    for (Levels here = (open & near & wanted(dear)) | forced; (here &= live_); here &= here - 1) {
      const int bit = __builtin_ctzll(here);
      const Status status = search(lattice, depth, bit);
      if (status == Status::kComplete) continue;
      // With more than two edges left, every word has a first syllable that fits.
      if (status == Status::kTooLarge && task_.may_split && task_.base + bit - depth > 2)
        split |= Levels{1} << bit;
      else
        give_up(Levels{1} << bit);
    }
    open &= ~near;

    std::optional<Branching<N>> branching;
    const auto& syllables = tree_.order.syllables;
    const int last_axis = path_.empty() ? -1 : syllables[path_.back()].axis;
    for (int s = 0; s < static_cast<int>(syllables.size()) && ((open | split) & live_); ++s) {
      if (syllables[s].axis == last_axis) continue;
      const int length = syllables[s].length;
      const std::size_t child_dear = dear + (length == task_.dear_length);
      const Levels child_open = open & live_ & reachable(depth + length, child_dear);
      if (!(child_open | (split & live_))) continue;
      if (!branching) branching.emplace(tree_.order, region_, lattice, tree_.order.scale(task_.base - depth));
      if (!branching->reliable()) return give_up(open | split);
      Lattice<N> child;
      branching->descend(s, child);
      // The last vertex before a cell is only passed through, so it can do without a reduction.
      const int reach = depth + length + task_.cell_radius;
      if (!lattice.settled || split || (child_open & up_to(reach)) || !(child_open & up_to(reach + length))) {
        child.settle(tree_.field, tree_.reducer);
        outcome_.work += kVertexWork;
      }
      path_.push_back(s);
      visit(child, depth + length, child_dear, child_open, split);
      path_.pop_back();
    }
  }

  Status search(const Lattice<N>& lattice, int depth, int bit) {
    const int level = task_.base + bit;
    outcome_.work += kCellWork;
    if (level < depth) return Status::kComplete;
    const V stretch = tree_.order.scale(task_.base) / tree_.order.scale(level);
    const double reach = (task_.epsilon / task_.cap) * (task_.epsilon / task_.cap);
    bool reliable = true;
    const Status status = cells_.run(lattice, lattice.anchors[bit & 1], stretch, [&](const Vector<N>& w) {
      const double distance = Region<N>::squared_distance(w);
      if (distance > reach + kMargin) return;
      V miss = 0.0;
      const auto forms = tree_.order.coordinate_forms(lattice.frame.scaled(tree_.order.scale(level - depth)));
      const auto rest = tree_.order.element(forms, region_.plain_point(w), miss);
      if (all_at_most(miss, Branching<N>::kMissLimit))
        record(rest, level - depth, w, distance < reach - kMargin);
      else
        reliable = false;
    });
    return reliable ? status : Status::kDoubtful;
  }

  void record(const typename Order<N>::Element& rest, int level, const Vector<N>& w, bool clearly_inside) {
    const auto& syllables = tree_.order.syllables;
    const double limit = task_.price_limit * (1 + 1e-12);
    Hit hit{0, path_, 0, {}};
    for (int s : path_) hit.price += task_.prices[s];
    const auto unit = tree_.order.read_path(rest, level, [&](int s, int edges_left) {
      // A path that turns back at the cell is a shorter word, which belongs to another cell.
      if (!hit.path.empty() && syllables[s].axis == syllables[hit.path.back()].axis) return false;
      outcome_.work += kSyllableWork;
      hit.path.push_back(s);
      hit.price += task_.prices[s];
      return hit.price + rate_ * edges_left <= limit;
    });
    if (!unit || hit.price > limit) return;
    hit.unit = *unit;
    hit.price = price_of(hit.path, task_.prices);
    const Vector<N> plain = region_.plain_point(w);
    for (int c = 0; c < 4; ++c) hit.offset[c] = plain[c][0];
    outcome_.residual = std::max(outcome_.residual, -least(-region_.residual(w)));
    if (task_.stop_early && clearly_inside) drop_levels_from(hit.price);
    outcome_.hits.push_back(std::move(hit));
  }

  // Python verifies the word that prompts this, and sees the dropped levels as unfinished.
  void drop_levels_from(double price) {
    for (int s : task_.prefix) price -= task_.prices[s];
    // An unsplit cell at the root also holds the words of lower levels, so it is never dropped.
    const int kept = task_.prefix.empty() && !task_.may_split ? task_.cell_radius : -1;
    if (price / rate_ < task_.base + 64)
      give_up(~up_to(std::max(kept, static_cast<int>(std::ceil(price / rate_)) - 1)));
  }
};

}  // namespace ZETASYNTH_BUILD
