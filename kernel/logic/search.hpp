// Searches for a cheaper form of one exact segment, within a budget of work.
#pragma once

#include "exact.hpp"
#include "layers.hpp"
#include "planes.hpp"

namespace logic {

enum class Goal { kFewerRotations, kFindToffolis, kFindRelativeToffolis, kFewerToffolis };

inline bool is_finding(Goal goal) { return goal == Goal::kFindToffolis || goal == Goal::kFindRelativeToffolis; }

// In T gates.
struct Prices {
  double two_qubit_gate, toffoli;

  double of(const Gates& nodes) const {
    double total = 0;
    for (const Gate& gate : nodes) total += gate.is_toffoli() ? toffoli : 1;
    return total;
  }

  double of(const Circuit& circuit) const {
    double total = toffoli * count(circuit.opaque);
    for (const Operation& own : circuit.operations)
      total += own.is_two_qubit() ? two_qubit_gate : own.kind == Kind::kRotation;
    return total;
  }
};

class Search {
  static constexpr int kSweeps = 4;          // in a row that may gain nothing
  static constexpr int kIdleAttempts = 200;  // likewise
  static constexpr int kGatesPerChange = 3;  // two-qubit gates, for a rotation that gets a new parity

 public:
  // A thorough search starts again and again, with layers drawn at random, and takes moves that gain nothing.
  Search(const Prices& prices, bool is_thorough, Budget& budget)
      : prices_(prices), is_thorough_(is_thorough), budget_(budget), layers_(random_, budget) {}

  // Each is cheaper than those before it, apart from its two-qubit gates. The first minds those, if they have a price.
  std::vector<Sequence> sequences(const Sequence& start, Goal goal) {
    if (goal == Goal::kFindToffolis) return with_toffolis(start);
    if (goal == Goal::kFindRelativeToffolis) return with_relative_toffolis(start);
    if (goal == Goal::kFewerToffolis && count_toffolis(start.nodes) < 2) return {};
    std::vector<Sequence> found;
    double least = prices_.of(start.nodes);
    for (int attempt = 0, idle = 0; idle < kIdleAttempts && !budget_.is_spent(); ++attempt, ++idle) {
      Sequence own = swept(start, goal, attempt);
      if (prices_.of(own.nodes) < least) {
        least = prices_.of(own.nodes);
        found.push_back(std::move(own));
        idle = 0;
      }
      if (!is_thorough_) break;
      budget_.stop_earning();
    }
    return found;
  }

 private:
  const Prices prices_;
  const bool is_thorough_;
  Random random_;
  Budget& budget_;
  LayerSearch layers_;

  template <class Reduce, class Draw> bool sweep(Sequence& sequence, bool is_backwards, Reduce reduce, Draw is_drawn) {
    const auto within_budget = [&](const Gates& layer, int fresh) -> std::optional<Gates> {
      budget_.spend(300 + count(layer) * (10 + 10 * fresh));
      if (budget_.is_spent()) return std::nullopt;
      std::optional<Gates> proposed = reduce(layer, fresh);
      if (proposed) budget_.spend(50 * count(sequence.nodes) + count(layer) * (300 + count(layer)));
      return proposed;
    };
    return sequence.sweep(is_backwards, within_budget, is_drawn);
  }

  Sequence swept(Sequence sequence, Goal goal, int attempt) {
    const double change_price = attempt ? 0 : kGatesPerChange * prices_.two_qubit_gate;
    const int patience = attempt ? 1 + random_.below(std::min(attempt, 8)) : 0;
    const auto reduce = [&](const Gates& layer, int fresh) {
      if (goal == Goal::kFewerRotations) return layers_.fewer_rotations(layer, fresh, change_price, patience);
      return layers_.fewer_toffolis(layer, fresh, 1 + 4 * patience);
    };
    const int eagerness = attempt ? 1 + random_.below(4) : 4;
    const auto is_drawn = [&] { return random_.below(4) < eagerness; };
    for (int round = attempt, idle = 0; idle < (attempt ? kSweeps : 1) && !budget_.is_spent(); ++round)
      idle = sweep(sequence, round % 2, reduce, is_drawn) ? 0 : idle + 1;
    return sequence;
  }

  std::vector<Sequence> with_toffolis(const Sequence& start) {
    std::vector<Sequence> found;
    Sequence by_planes = start;
    const bool has_planes = take_planes(by_planes, false);
    if (has_planes && !has_rotations(by_planes)) return {by_planes};
    if (take_cubic_forms(by_planes) || has_planes) found.push_back(by_planes);
    // Where T gates have merged, a plane may be part of no Toffoli, and spoil the rest.
    if (Sequence own = start; has_planes && take_cubic_forms(own)) found.push_back(std::move(own));
    if (count(found) == 2 && prices_.of(found[1].nodes) >= prices_.of(found[0].nodes)) found.pop_back();
    return found;
  }

  std::vector<Sequence> with_relative_toffolis(Sequence sequence) {
    take_planes(sequence, false);
    if (!take_planes(sequence, true)) return {};
    sweep_once(sequence, [&](const Gates& layer, int fresh) { return layers_.merged(layer, fresh); });
    return {sequence};
  }

  template <class Reduce> bool sweep_once(Sequence& sequence, Reduce reduce) {
    return has_rotations(sequence) && sweep(sequence, false, reduce, [] { return true; });
  }

  static bool has_rotations(const Sequence& sequence) { return count_toffolis(sequence.nodes) < count(sequence.nodes); }

  bool take_planes(Sequence& sequence, bool is_relative) {
    bool has_found = false;
    for (bool is_strict : {true, false})
      has_found |= sweep_once(sequence, [&](const Gates& layer, int fresh) {
        return PlaneFinder(layer, is_relative, is_strict, budget_).with_toffolis(fresh);
      });
    return has_found;
  }

  bool take_cubic_forms(Sequence& sequence) {
    return sweep_once(sequence, [&](const Gates& layer, int fresh) { return layers_.as_cubic_form(layer, fresh); });
  }
};

struct Outcome {
  Circuit circuit;
  std::vector<std::shared_ptr<const Step>> steps;
};

// Of the sequences that a search has found, as they are written; none unless it is cheaper than the segment.
inline std::optional<Outcome> cheapest(const ExactCircuit& exact, const std::vector<Sequence>& found, Goal goal,
                                       const Prices& prices, const Routes& routes, Budget& budget) {
  constexpr double kRounding = 1e-9;
  // What a relative Toffoli saves by its uncomputation shows only once it is lowered.
  std::pair<double, int> least{goal == Goal::kFindRelativeToffolis ? HUGE_VAL : prices.of(exact.circuit) - kRounding,
                               0};
  std::optional<Outcome> best;
  for (auto own = found.rbegin(); own != found.rend() && prices.of(own->nodes) <= least.first; ++own)
    for (bool is_eager : {false, true}) {
      if (is_eager && is_finding(goal)) break;  // a Toffoli is to stay where its author put it
      Circuit written = exact.written(*own, routes, is_eager, budget);
      const std::pair<double, int> price{prices.of(written), written.size()};
      if (price >= least) continue;
      least = price;
      best = {std::move(written), own->steps};
    }
  return best;
}

}  // namespace logic
