// An exact circuit as a sequence of non-Clifford gates that all come before its Cliffords, and sweeps that offer its
// commuting layers for replacement.
#pragma once

#include <memory>
#include <optional>

#include "front.hpp"
#include "polynomial.hpp"

namespace logic {

// For the check; see DerivedRule in program/derivation.py. All lists are in time order.
struct Step {
  Gates before, identity, after, settled;
};

// Gates that can stand for a commuting layer.
struct Replacement {
  Gates kept, removed, added;
  Gates cliffords;  // that make up the difference
  Gates identity;   // the added gates and the Cliffords, and the inverses of the removed ones; empty for a mere merge
  int phase;        // in eighths of a turn

  // The proposed gates must equal the layer up to a Clifford.
  Replacement(const Gates& layer, const Gates& proposed) : removed(layer) {
    for (const Gate& gate : proposed) {
      const auto is_twin = [&](const Gate& old) {
        return old.has_letters_of(gate) && (gate.anchor == Gate::kUnplaced || gate.anchor == old.anchor);
      };
      const auto twin = std::find_if(removed.begin(), removed.end(), is_twin);
      (twin == removed.end() ? added : kept).push_back(twin == removed.end() ? gate : *twin);
      if (twin != removed.end()) removed.erase(twin);
    }
    Span span;
    PhasePolynomial difference;
    for (const Gate& gate : removed) difference.add(span, gate, 1);
    for (const Gate& gate : added) difference.add(span, gate, -1);
    absorb_s_gates(span, difference);
    PhasePolynomial rest = difference.as_few_cliffords(span.rank());
    const bool is_merge = difference.has_only_cliffords();
    if (is_merge && difference.powers.size() < rest.powers.size()) rest = difference;
    phase = rest.constant;
    for (const auto& [parity, power] : rest.powers) {
      cliffords.push_back(Gate::rotation(span.pauli_of(parity), power));
      difference.add(parity, -power);
    }
    if (is_merge) return;
    for (const auto& [parity, power] : difference.powers)
      identity.push_back(Gate::rotation(span.pauli_of(parity), -power));
  }

 private:
  void absorb_s_gates(Span& span, PhasePolynomial& difference) {
    std::vector<Gate*> rotations;
    std::vector<Mask> parities;
    for (Gate& gate : added)
      if (!gate.is_toffoli()) {
        rotations.push_back(&gate);
        parities.push_back(span.parity_of(gate.paulis[0]));
      }
    difference.give_s_gates_to(parities, span.rank()).for_each([&](int k) {
      const bool is_negated = span.pauli_of(parities[k]).phase != rotations[k]->paulis[0].phase;
      rotations[k]->power = (rotations[k]->power + (is_negated ? -2 : 2)) & 7;
      if (is_negated) difference.constant += 2;
    });
  }
};

// As a product, the circuit is its skeleton, times the tail from first to last, times the nodes from last to first.
// The skeleton is the Clifford gates that the circuit was given with.
class Sequence {
 public:
  Gates nodes;
  Gates tail;  // Clifford rotations, by their anchors
  int phase = 0;
  std::vector<std::shared_ptr<const Step>> steps;

  // `reduce(layer, fresh)` may return other gates for a layer, whose last `fresh` gates it has not been offered yet.
  // A gate is offered again for as long as it commutes with the next ones. `is_drawn()` can hold one of those back, so
  // that the layers differ from sweep to sweep. Returns whether anything has changed.
  template <class Reduce, class Draw> bool sweep(bool is_backwards, Reduce reduce, Draw is_drawn) {
    Gates rest = std::move(nodes), done, layer;
    if (is_backwards) std::reverse(rest.begin(), rest.end());
    Front front(rest);
    bool has_changed = false;
    for (std::vector<int> ready = front.arrivals(); !ready.empty();) {
      Gates next;
      for (int index : ready)
        if (is_drawn() || (next.empty() && index == ready.back())) next.push_back(rest[index]);
      move_if(layer, done, [&](const Gate& gate) { return !commutes_with_all(gate, next); });
      std::vector<int> joining;
      move_if(ready, joining, [&](int index) { return commutes_with_all(rest[index], layer); });
      for (int index : joining) {
        layer.push_back(rest[index]);
        front.take(index);
      }
      for (int index : front.arrivals()) ready.push_back(index);

      const std::optional<Gates> proposed = reduce(layer, count(joining));
      if (!proposed) continue;
      has_changed = true;
      Gates left;
      for (int index = 0; index < count(rest); ++index)
        if (!front.is_taken(index)) left.push_back(rest[index]);
      if (is_backwards) {
        std::reverse(done.begin(), done.end());
        layer = replaced({left.rbegin(), left.rend()}, layer, *proposed, done);
        std::reverse(done.begin(), done.end());
        continue;
      }
      layer = replaced(done, layer, *proposed, left);
      for (int index = 0, k = 0; index < count(rest); ++index)
        if (!front.is_taken(index)) rest[index] = left[k++];
    }
    nodes = joined(std::move(done), layer);
    if (is_backwards) std::reverse(nodes.begin(), nodes.end());
    return has_changed;
  }

 private:
  Gates unsettled_;  // the Cliffords that have left the nodes since the last step, in time order

  static Gates joined(Gates first, const Gates& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
  }

  template <class List, class Test> static void move_if(List& from, List& to, Test test) {
    const auto moved = std::stable_partition(from.begin(), from.end(), [&](const auto& item) { return !test(item); });
    to.insert(to.end(), moved, from.end());
    from.erase(moved, from.end());
  }

  // Returns the new layer. The Cliffords that it leaves pass through the later gates.
  Gates replaced(const Gates& earlier, const Gates& layer, const Gates& proposed, Gates& later) {
    Replacement change(layer, proposed);
    if (!change.identity.empty()) {
      const Step step{joined(earlier, layer), change.identity, later, std::exchange(unsettled_, {})};
      steps.push_back(std::make_shared<const Step>(step));
    }
    const int anchor = anchor_for(change, later);
    for (Gate& gate : change.added)
      if (gate.anchor == Gate::kUnplaced) gate.anchor = anchor;
    for (Gate& clifford : change.cliffords) {
      clifford.anchor = anchor;
      for (Gate& gate : later) gate.move_before(clifford);
      const auto place = std::find_if(tail.begin(), tail.end(), [&](const Gate& own) { return own.anchor > anchor; });
      std::for_each(place, tail.end(), [&](Gate& own) { own.move_before(clifford); });
      tail.insert(place, clifford);
    }
    unsettled_ = joined(change.cliffords, unsettled_);
    phase += change.phase;
    return joined(change.kept, change.added);
  }

  // Where the last removed gate stood, or earlier if a later gate could otherwise not stay where it is.
  static int anchor_for(const Replacement& change, const Gates& later) {
    int anchor = 0;
    for (const Gate& gate : change.removed) anchor = std::max(anchor, gate.anchor);
    for (const Gate& gate : later)
      if (gate.anchor <= anchor && !commutes_with_all(gate, change.removed)) anchor = std::max(gate.anchor - 1, 0);
    return anchor;
  }
};

}  // namespace logic
