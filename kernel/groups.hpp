// The groups of rotations that can come next in a stretch.
//
// A group's members are A, B or AB, times any of its controls. A and B anticommute, and the
// controls commute with everything. For example, X0, X1 and Z0 Z1 have A = X0, B = Z0 Z1 and the
// control X0 X1. A group starts as one rotation and grows by an axis or a control at a time, and
// after each step takes every member that can come next. A diagonal group has no axis: its A is Z
// on a clean ancilla, which is 1.
#pragma once

#include <array>
#include <utility>

#include "stretch.hpp"

namespace ZETASYNTH_BUILD {

struct GroupPrices {
  std::array<std::vector<std::int64_t>, 3> by_shape;  // by the number of axes, then of controls; -1 if not allowed
  std::int64_t link;

  std::int64_t of(std::size_t axes, std::size_t controls) const {
    return controls < by_shape[axes].size() ? by_shape[axes][controls] : -1;
  }
};

struct Group {
  std::vector<int> axes;                   // the items that give A and B
  std::vector<std::vector<int>> controls;  // each is the product of these items' operators
  std::vector<int> members;
  std::int64_t price = 0;  // with the links that it is likely to need
  std::int64_t worth = 0;
};

class GroupFinder {
  static constexpr int kLook = 24;     // items that are tested for being able to come next
  static constexpr int kPartners = 3;  // of each kind, that are tried for a group's first control or second axis

 public:
  GroupFinder(const Stretch& stretch, const GroupPrices& prices, Distances& distances)
      : stretch_(stretch), prices_(prices), distances_(distances) {}

  // Calls visit(group, what remains after it) for groups around the first few rotations that can come next.
  template <class Visit> void explore(const ItemSet& remaining, int seeds, Visit visit) {
    remaining_ = remaining;
    first_ = remaining.next(0);
    const auto inexact = [&](int w) { return stretch_.inexact.words[w]; };
    for (int seed : ready(inexact, seeds)) {
      home_ = stretch_.items[seed].qubit;
      links_ = 0;
      group_ = {{seed}, {}, {}, 0, 0};
      keys_ = {key(seed)};
      grow(0, visit);
      if (prices_.by_shape[0].empty()) continue;
      group_ = {{}, {{seed}}, {}, 0, 0};
      keys_ = {0, key(seed)};
      grow(0, visit);
    }
  }

 private:
  const Stretch& stretch_;
  const GroupPrices& prices_;
  Distances& distances_;
  ItemSet remaining_;
  int first_ = 0, home_ = 0, links_ = 0;
  Group group_;
  std::vector<Key> keys_;  // of all possible members; the first is A

  Key key(int item) const { return stretch_.items[item].key; }
  bool anticommute(int a, int b) const { return stretch_.items[a].anticommuting.has(b); }
  int distance(int item) { return distances_(home_, stretch_.items[item].qubit); }

  // Word w of the items that anticommute with some axis, and of those that commute with every control.
  std::uint64_t crossing(int w) const {
    std::uint64_t word = 0;
    for (int axis : group_.axes) word |= stretch_.items[axis].anticommuting.words[w];
    return word;
  }
  std::uint64_t allowed(int w) const {
    std::uint64_t word = stretch_.turns.words[w];
    for (const std::vector<int>& control : group_.controls) {
      std::uint64_t opposed = 0;
      for (int factor : control) opposed ^= stretch_.items[factor].anticommuting.words[w];
      word &= ~opposed;
    }
    return word;
  }

  // Calls take(item) for the first remaining candidates, while it returns true.
  template <class Candidates, class Take> void scan(Candidates candidates, int most, Take take) const {
    for (int w = first_ / 64; w < static_cast<int>(remaining_.words.size()); ++w)
      for (std::uint64_t word = remaining_.words[w] & candidates(w); word; word &= word - 1)
        if (most-- == 0 || !take(64 * w + __builtin_ctzll(word))) return;
  }

  template <class Candidates> std::vector<int> ready(Candidates candidates, int most) const {
    std::vector<int> found;
    scan(candidates, kLook, [&](int item) {
      if (stretch_.blocker(item, remaining_, first_) < 0) found.push_back(item);
      return static_cast<int>(found.size()) < most;
    });
    return found;
  }

  // The nearest few that can come next, and the earliest.
  template <class Candidates> std::vector<int> partners(Candidates candidates, int most) {
    std::vector<int> found = ready(candidates, kLook);
    const auto is_useless = [&](int item) { return distance(item) >= Distances::kHorizon || is_spanned(key(item)); };
    found.erase(std::remove_if(found.begin(), found.end(), is_useless), found.end());
    if (static_cast<int>(found.size()) > most) {
      std::stable_sort(found.begin() + 1, found.end(), [&](int a, int b) { return distance(a) < distance(b); });
      found.resize(most);
    }
    return found;
  }

  // Whether it is a possible member or a product of controls.
  bool is_spanned(Key candidate) const {
    const auto matches = [&](Key member) { return candidate == member || candidate == (member ^ keys_[0]); };
    return std::any_of(keys_.begin(), keys_.end(), matches);
  }

  // Adds the partners that alone keep an item across the axis from coming next.
  void add_openers(std::vector<int>& found) {
    scan([&](int w) { return crossing(w); }, kPartners + 1,
         [&](int item) {
           const int opener = stretch_.blocker(item, remaining_, first_);
           if (opener < 0 || !(allowed(opener / 64) >> opener % 64 & 1) || anticommute(group_.axes[0], opener))
             return true;
           const bool is_new = !is_spanned(key(opener)) && std::find(found.begin(), found.end(), opener) == found.end();
           if (is_new && stretch_.blocker(opener, remaining_, first_) < 0) found.push_back(opener);
           return true;
         });
  }

  void take_members() {
    std::vector<std::pair<const int*, const int*>> queues;
    for (Key member : keys_)
      if (const std::vector<int>* twins = stretch_.twins(member)) {
        const int* end = twins->data() + twins->size();
        queues.emplace_back(std::lower_bound(twins->data(), end, first_), end);
      }
    for (bool took = true; std::exchange(took, false);)
      for (auto& [item, end] : queues)
        for (; item != end; ++item) {
          if (!remaining_.has(*item)) continue;
          if (stretch_.blocker(*item, remaining_, first_) >= 0) break;  // its later twins wait too
          remaining_.flip(*item);
          group_.members.push_back(*item);
          group_.worth += stretch_.items[*item].worth;
          took = true;
        }
  }

  template <class Visit> void grow(int depth, Visit& visit) {
    const std::size_t known = group_.members.size(), axes = group_.axes.size(), controls = group_.controls.size();
    const std::int64_t worth = group_.worth;
    take_members();
    if (const std::int64_t price = prices_.of(axes, controls); price >= 0) {
      group_.price = price + prices_.link * links_;
      visit(group_, remaining_);
    }
    // An exact turn is worth widening for only if it opens the way, and then it crosses an axis.
    const int most = depth < 2 ? kPartners + 1 : depth < 3 ? 2 : 1;
    const auto across = [&](int w) { return allowed(w) & crossing(w); };
    const auto beside = [&](int w) { return allowed(w) & ~crossing(w) & stretch_.inexact.words[w]; };
    if (axes == 1 && prices_.by_shape[2].size() > controls)
      for (int item : partners(across, most)) grow_by_axis(item, depth, visit);
    // Each control doubles the ancillas, so the members must keep up.
    if (prices_.by_shape[axes].size() > controls + 1 && 2 * group_.members.size() >= std::size_t{1} << controls) {
      std::vector<int> found = axes == 2 ? partners(across, most) : partners(beside, most);
      if (axes == 1 && depth < 2) add_openers(found);
      for (int item : found) grow_by_control(item, depth, visit);
    }
    for (; group_.members.size() > known; group_.members.pop_back()) remaining_.flip(group_.members.back());
    group_.worth = worth;
  }

  template <class Visit> void grow_by_axis(int item, int depth, Visit& visit) {
    const std::size_t known = keys_.size();
    for (std::size_t k = 0; k < known; ++k)
      keys_.insert(keys_.end(), {keys_[k] ^ key(item), keys_[k] ^ key(item) ^ keys_[0]});
    group_.axes.push_back(item);
    grow_towards(item, depth, visit);
    group_.axes.pop_back();
    keys_.resize(known);
  }

  // The control is the item times the member that commutes with the axes as the item does.
  template <class Visit> void grow_by_control(int item, int depth, Visit& visit) {
    const std::vector<int>& axes = group_.axes;
    std::vector<int> factors{item};
    for (std::size_t k = 0; k < axes.size(); ++k)
      if (axes.size() == 1 || anticommute(item, axes[1 - k])) factors.push_back(axes[k]);
    Key control = 0;
    for (int factor : factors) control ^= key(factor);
    const std::size_t known = keys_.size();
    for (std::size_t k = 0; k < known; ++k) keys_.push_back(keys_[k] ^ control);
    group_.controls.push_back(std::move(factors));
    grow_towards(item, depth, visit);
    group_.controls.pop_back();
    keys_.resize(known);
  }

  // Crossing a link takes two gates, there and again back.
  template <class Visit> void grow_towards(int item, int depth, Visit& visit) {
    const int links = 4 * distance(item);
    links_ += links;
    grow(depth + 1, visit);
    links_ -= links;
  }
};

}  // namespace ZETASYNTH_BUILD
