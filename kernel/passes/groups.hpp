// The groups of rotations that can come next in a segment.
//
// A multiplexor's members are A, B or AB, times any of its controls. A and B anticommute, and the
// controls commute with everything. For example, X0, X1 and Z0 Z1 have A = X0, B = Z0 Z1 and the
// control X0 X1. A group starts as one rotation and grows by an axis or a control at a time, and
// after each step takes every member that can come next. A diagonal group has no axis: its A is Z
// on a clean ancilla, which is 1.
//
// The members of a Hamming weight commute, and have angles of one class.
#pragma once

#include <array>
#include <utility>

#include "coupling.hpp"
#include "segment.hpp"

namespace passes {

// All prices are whole numbers, so every platform makes the same choices.
using Price = std::int64_t;

struct Prices {
  // With some number of free ancillas. A negative price forbids that shape.
  struct Shapes {
    std::array<std::vector<Price>, 3> multiplexors;  // by the number of axes, then of controls
    std::vector<Price> commuting;                    // by the number of rotations
  };
  std::vector<Shapes> by_ancillas;  // the last is for any more
  Price two_qubit_gate;
  Price adder;     // one step of a Hamming weight, with one ancilla
  Price rotation;  // a guess at one inexact rotation's share of its group's price

  const Shapes& with(int ancillas) const {
    return by_ancillas[std::min<std::size_t>(ancillas, by_ancillas.size() - 1)];
  }
};

struct Group {
  using Product = std::array<int, 3>;  // of the operators of these nodes; -1 stands for none
  std::vector<int> members;
  std::vector<int> axes;  // the nodes that give A and B
  std::vector<Product> controls;
  bool is_hamming_weight = false;
  Price price = 0;  // with the two-qubit gates that it is likely to need, less the exact rotations that it holds
};

class GroupFinder {
  static constexpr int kLook = 24;          // nodes that are tested for being able to come next
  static constexpr int kPartners = 3;       // of each kind, that are tried for a first control or second axis
  static constexpr int kGatesPerHop = 4;    // to gather a partner, and to spread it again
  static constexpr int kGatesPerExact = 2;  // to bring an exact rotation forward
  static constexpr std::size_t kMostCounted = 255;

 public:
  static constexpr Price kT = 1000;

  GroupFinder(const Segment& segment, const Prices& prices, Coupling& coupling)
      : segment_(segment), nodes_(segment.nodes), prices_(prices), coupling_(coupling) {}

  // Calls visit(group) for groups around the first few rotations that can come next.
  template <class Visit> void explore(const NodeSet& remaining, int seeds, Visit visit) {
    remaining_ = remaining;
    first_ = remaining.next(0);
    Shortlist starts = ready([&](int w) { return segment_.inexact.words[w]; }, seeds);
    for (int seed : starts) {
      shapes_ = &prices_.with(nodes_[seed].ancillas);
      hops_ = &coupling_.hops_from(nodes_[seed].qubit);
      group_.axes = {seed};
      span_ = {nodes_[seed].hash()};
      met_.clear();
      grow(0, 0, visit);
      group_.axes.clear();
      if (shapes_->multiplexors[0].empty()) continue;
      group_.controls = {{seed, -1, -1}};
      span_ = {0, nodes_[seed].hash()};
      grow(0, 0, visit);
      group_.controls.clear();
    }
    for (int seed : starts) {
      const auto is_alike = [&](int other) { return nodes_[other].angle_class == nodes_[seed].angle_class; };
      if (nodes_[seed].ancillas && *std::find_if(starts.begin(), starts.end(), is_alike) == seed)
        count_equal_rotations(nodes_[seed], visit);
    }
  }

 private:
  // A few nodes, without an allocation.
  struct Shortlist {
    std::array<int, kLook + kPartners + 1> nodes;
    int size = 0;

    void add(int node) { nodes[size++] = node; }
    int* begin() { return nodes.data(); }
    int* end() { return nodes.data() + size; }
  };

  const Segment& segment_;
  const std::vector<Node>& nodes_;
  const Prices& prices_;
  Coupling& coupling_;
  const Prices::Shapes* shapes_ = nullptr;
  const Coupling::Hops* hops_ = nullptr;  // from the seed
  NodeSet remaining_;
  int first_ = 0;
  Group group_;
  std::vector<std::uint64_t> span_;                        // the hashes of all possible members; the first is A's
  std::vector<std::pair<const int*, const int*>> queues_;  // the rotations about each of those
  std::vector<std::uint64_t> met_;                         // the spans that this seed has grown to

  // Partners that come in another order give the same span.
  bool is_new_span() {
    std::uint64_t key = 0;
    for (std::uint64_t member : span_) key += scrambled(member);
    if (std::find(met_.begin(), met_.end(), key) != met_.end()) return false;
    met_.push_back(key);
    return true;
  }

  int distance(int node) const { return hops_->to(nodes_[node].qubit); }
  bool anticommute(int a, int b) const { return nodes_[a].anticommuting.has(b); }
  bool is_ready(int node) const { return segment_.blocker(node, remaining_, first_) < 0; }

  // Word w of the nodes that anticommute with some axis, and of those that commute with every control.
  std::uint64_t crossing(int w) const {
    std::uint64_t word = 0;
    for (int axis : group_.axes) word |= nodes_[axis].anticommuting.words[w];
    return word;
  }
  std::uint64_t allowed(int w) const {
    std::uint64_t word = segment_.rotations.words[w];
    for (const Group::Product& control : group_.controls) {
      std::uint64_t opposed = 0;
      for (int factor : control)
        if (factor >= 0) opposed ^= nodes_[factor].anticommuting.words[w];
      word &= ~opposed;
    }
    return word;
  }

  // Calls take(node) for the first remaining candidates, while it returns true.
  template <class Candidates, class Take> void scan(Candidates candidates, int most, Take take) const {
    for (int w = first_ / 64; 64 * w < nodes_[first_].horizon; ++w)
      for (std::uint64_t word = remaining_.words[w] & candidates(w); word; word &= word - 1)
        if (most-- == 0 || !take(64 * w + __builtin_ctzll(word))) return;
  }

  template <class Candidates> Shortlist ready(Candidates candidates, int most) const {
    Shortlist found;
    scan(candidates, kLook, [&](int node) {
      if (is_ready(node)) found.add(node);
      return found.size < most;
    });
    return found;
  }

  // The earliest that can come next, and the nearest few.
  template <class Candidates> Shortlist partners(Candidates candidates, int most) const {
    Shortlist found;
    scan(candidates, kLook, [&](int node) {
      if (distance(node) >= Coupling::kHorizon || !is_ready(node) || is_spanned(node)) return true;
      int at = found.size++;
      for (; at > 1 && distance(found.nodes[at - 1]) > distance(node); --at) found.nodes[at] = found.nodes[at - 1];
      found.nodes[at] = node;
      found.size = std::min(found.size, most);
      return true;
    });
    return found;
  }

  // Whether it is a possible member or a product of controls.
  bool is_spanned(int node) const {
    const std::uint64_t hash = nodes_[node].hash();
    const auto matches = [&](std::uint64_t member) { return hash == member || hash == (member ^ span_[0]); };
    return std::any_of(span_.begin(), span_.end(), matches);
  }

  // Adds the partners that alone keep a rotation across the axis from coming next.
  void add_openers(Shortlist& found) const {
    const auto add_opener = [&](int node) {
      const int opener = segment_.blocker(node, remaining_, first_);
      if (opener < 0 || !(allowed(opener / 64) >> opener % 64 & 1) || anticommute(group_.axes[0], opener)) return true;
      const bool is_new = !is_spanned(opener) && std::find(found.begin(), found.end(), opener) == found.end();
      if (is_new && is_ready(opener) && distance(opener) < Coupling::kHorizon) found.add(opener);
      return true;
    };
    scan([&](int w) { return crossing(w); }, kPartners + 1, add_opener);
  }

  void take_members() {
    for (std::size_t k = queues_.size(); k < span_.size(); ++k) {
      const std::vector<int>* twins = segment_.twins(span_[k]);
      const int *begin = twins ? twins->data() : nullptr, *end = twins ? begin + twins->size() : nullptr;
      queues_.emplace_back(std::lower_bound(begin, end, first_), end);
    }
    for (bool took = true; std::exchange(took, false);)
      for (auto [node, end] : queues_)
        for (; node != end; ++node) {
          if (!remaining_.has(*node)) continue;
          if (!is_ready(*node)) break;  // its later twins wait too
          remaining_.flip(*node);
          group_.members.push_back(*node);
          took = true;
        }
  }

  // A group stands where its first member stood, and the exact rotations that the others follow come with it.
  Price price_of_exact_rotations(const Group& group) const {
    int rank = segment_.size(), wait = 0, held = 0;
    for (int member : group.members) {
      rank = std::min(rank, nodes_[member].exact_rank);
      wait = std::max(wait, nodes_[member].exact_wait);
      held += !nodes_[member].is_inexact();
    }
    return prices_.two_qubit_gate * kGatesPerExact * std::max(wait - rank - held, 0) - kT * held;
  }

  // Such blocks have T counts of both parities. A word of the other parity near an exact one is a third longer.
  bool has_exact_blocks() const {
    int roots = 0;
    for (int member : group_.members) {
      if (nodes_[member].angle_class > Node::kRootClass) return false;
      roots += nodes_[member].is_inexact();
    }
    return group_.axes.size() < 2 && roots % 2 == 0;
  }

  template <class Visit> void grow(int depth, int hops, Visit& visit) {
    if (!is_new_span()) return;
    const std::size_t members = group_.members.size(), queues = queues_.size();
    const std::size_t axes = group_.axes.size(), controls = group_.controls.size();
    const auto& shapes = shapes_->multiplexors;
    take_members();
    if (controls < shapes[axes].size() && shapes[axes][controls] >= 0) {
      const Price gathering = prices_.two_qubit_gate * kGatesPerHop * hops;
      const Price words = shapes[axes][controls] * (has_exact_blocks() ? 4 : 3) / 3;
      group_.price = words + gathering + price_of_exact_rotations(group_);
      visit(group_);
    }
    // An exact rotation is worth widening for only if it opens the way, and then it crosses an axis.
    const int most = depth < 2 ? kPartners + 1 : depth < 3 ? 2 : 1;
    const auto across = [&](int w) { return allowed(w) & crossing(w); };
    const auto beside = [&](int w) { return allowed(w) & ~crossing(w) & segment_.inexact.words[w]; };
    if (axes == 1 && shapes[2].size() > controls)
      for (int node : partners(across, most)) grow_by_axis(node, depth + 1, hops + distance(node), visit);
    // Each control doubles the ancillas, so the members must keep up.
    if (shapes[axes].size() > controls + 1 && 2 * group_.members.size() >= std::size_t{1} << controls) {
      Shortlist found = axes == 2 ? partners(across, most) : partners(beside, most);
      if (axes == 1 && depth < 2) add_openers(found);
      for (int node : found) grow_by_control(node, depth + 1, hops + distance(node), visit);
    }
    for (; group_.members.size() > members; group_.members.pop_back()) remaining_.flip(group_.members.back());
    queues_.resize(queues);
  }

  template <class Visit> void grow_by_axis(int node, int depth, int hops, Visit& visit) {
    const std::size_t known = span_.size();
    for (std::size_t k = 0; k < known; ++k) {
      span_.push_back(span_[k] ^ nodes_[node].hash());
      span_.push_back(span_.back() ^ span_[0]);
    }
    group_.axes.push_back(node);
    grow(depth, hops, visit);
    group_.axes.pop_back();
    span_.resize(known);
  }

  // The control is the node times the member that commutes with the axes as the node does.
  template <class Visit> void grow_by_control(int node, int depth, int hops, Visit& visit) {
    const std::vector<int>& axes = group_.axes;
    Group::Product control{node, -1, -1};
    std::uint64_t hash = nodes_[node].hash();
    for (std::size_t k = 0; k < axes.size(); ++k)
      if (axes.size() == 1 || anticommute(node, axes[1 - k])) {
        control[k + 1] = axes[k];
        hash ^= nodes_[axes[k]].hash();
      }
    const std::size_t known = span_.size();
    for (std::size_t k = 0; k < known; ++k) span_.push_back(span_[k] ^ hash);
    group_.controls.push_back(control);
    grow(depth, hops, visit);
    group_.controls.pop_back();
    span_.resize(known);
  }

  // The ready rotations of the seed's class. Those whose operators are products of the others' come last,
  // since each takes one more ancilla. Returns how many are independent.
  std::size_t list_equal_rotations(const Node& seed, std::vector<int>& listed, std::size_t most) const {
    std::vector<std::pair<Pauli::Word, Pauli>> basis;
    std::vector<int> dependent;
    const auto add = [&](int node) {
      if (nodes_[node].angle_class != seed.angle_class || !is_ready(node)) return true;
      Pauli rest = nodes_[node].paulis[0];
      for (const auto& [pivot, generator] : basis)
        if (rest.has(pivot)) rest *= generator;
      (rest.is_scalar() ? dependent : listed).push_back(node);
      if (!rest.is_scalar()) basis.emplace_back(rest.pivot(), std::move(rest));
      return listed.size() < most;
    };
    scan([&](int w) { return segment_.inexact.words[w]; }, kLook + 8 * static_cast<int>(most), add);
    listed.insert(listed.end(), dependent.begin(), dependent.end());
    listed.resize(std::min(listed.size(), most));
    return basis.size();
  }

  // Counting n rotations takes n - popcount(n) adders, and leaves one rotation for each bit of n.
  template <class Visit> void count_equal_rotations(const Node& seed, Visit& visit) const {
    const int ancillas = seed.ancillas;
    std::vector<int> listed;
    const int independent = list_equal_rotations(seed, listed, std::min<std::size_t>(kMostCounted, ancillas + 8));
    const auto price_of = [&](int count) -> Price {
      const int adders = count - __builtin_popcount(count), bits = 32 - __builtin_clz(count);
      const int copies = std::max(count - independent, 0), left = ancillas - adders - copies;
      if (count > static_cast<int>(listed.size()) || left < 0) return -1;
      const Price gathering = prices_.two_qubit_gate * kGatesPerHop * (count + copies);
      const int inexact = std::min(bits, seed.inexact_doublings());  // the next bit takes a T gate
      return adders * prices_.adder + gathering + prices_.with(left).commuting[inexact] + kT * (inexact < bits);
    };
    Group group;
    group.is_hamming_weight = true;
    for (int count = 2; count <= static_cast<int>(listed.size()); ++count) {
      // A size is worth offering only where one more member would cost more than an adder, or cannot be had.
      const Price price = price_of(count), next = price_of(count + 1);
      const Price step = prices_.adder + prices_.two_qubit_gate * kGatesPerHop * 2;
      if (price < 0 || (next >= 0 && next - price <= step)) continue;
      group.members.assign(listed.begin(), listed.begin() + count);
      group.price = price + price_of_exact_rotations(group);
      visit(group);
    }
  }
};

}  // namespace passes
