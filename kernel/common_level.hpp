// The words near several targets, up to the first level at which each has one of that level's parity.
//
// Each root is reduced once, and a level is given up at the first target that has no word for it.
#pragma once

#include <climits>

#include "walk.hpp"

namespace ZETASYNTH_BUILD {

struct CommonLevelTask {
  std::vector<Quaternion<Fixed>> targets;
  double radius;
  int cell_radius;
  int ample_levels;         // a target is listed only less than this far past its shortest word; 0 stops at that word
  std::int64_t work_limit;  // for one level of one target
};

using HitsByTarget = std::optional<std::vector<std::vector<Hit>>>;

template <int N> class CommonLevel {
 public:
  // Nothing comes back if a level that is needed is beyond the walk.
  static HitsByTarget list(const Tree<N>& tree, const CommonLevelTask& task) {
    std::vector<Listing> listings;
    for (const auto& target : task.targets) listings.emplace_back(tree, task, target);
    bool is_found = false;
    // The root's two levels hold all lower ones too, so both are tried.
    for (int level = task.cell_radius - 1; !is_found || level <= task.cell_radius; ++level) {
      const auto fits = [&](Listing& listing) { return listing.extend(level, 0); };
      if (std::all_of(listings.begin(), listings.end(), fits)) {
        is_found = true;
        for (Listing& listing : listings) listing.extend(level, task.ample_levels);
      }
      for (const Listing& listing : listings)
        if (listing.has_failed || level == task.cell_radius + kWidestScan) return std::nullopt;
    }
    HitsByTarget hits(std::in_place);
    for (Listing& listing : listings) hits->push_back(std::move(listing.hits));
    return hits;
  }

 private:
  static constexpr int kWidestScan = 20;

  class Listing {
   public:
    std::vector<Hit> hits;
    bool has_failed = false;

    Listing(const Tree<N>& tree, const CommonLevelTask& common, const Quaternion<Fixed>& target) : tree_(tree) {
      task_.target = target;
      task_.cap = task_.epsilon = common.radius;
      task_.base = common.cell_radius - 1;
      task_.cell_radius = common.cell_radius;
      task_.prices.assign(tree.order.syllables.size(), 1);
      task_.price_limit = INFINITY;
      task_.stop_early = common.ample_levels == 0;
      task_.work_limit = common.work_limit;
      Walk<N>::require_in_range(tree, task_);
      root_ = tree.roots.build(task_);
      for (int level : {task_.base, task_.base + 1}) unlisted_[level % 2] = level;
    }

    // Lists the levels of the last one's parity, within that reach of the shortest word. Says whether there is one.
    bool extend(int last, int reach) {
      int &level = unlisted_[last % 2], &shortest = shortest_[last % 2];
      for (; level <= last && level - shortest < reach && !has_failed; level += 2) {
        task_.wanted = {Levels{1} << (level - task_.base)};
        task_.may_split = level > task_.cell_radius;
        Outcome outcome = Walk<N>::scan(tree_, task_, root_);
        has_failed = outcome.unfinished && !(task_.stop_early && !outcome.hits.empty());
        for (Hit& hit : outcome.hits) {
          shortest = std::min(shortest, static_cast<int>(hit.path.size()));
          hits.push_back(std::move(hit));
        }
      }
      return shortest <= last;
    }

   private:
    const Tree<N>& tree_;
    Task task_{};
    std::optional<Lattice<N>> root_;
    int unlisted_[2], shortest_[2] = {INT_MAX, INT_MAX};  // by parity
  };
};

}  // namespace ZETASYNTH_BUILD
