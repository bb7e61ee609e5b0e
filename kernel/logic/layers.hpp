// Cheaper gates for one commuting layer. Each function returns gates that equal the layer up to a Clifford, if it finds
// any. The last `fresh` gates are those that it has not seen in an earlier layer.
#pragma once

#include "cubic.hpp"
#include "growth.hpp"
#include "todd.hpp"

namespace logic {

// Two equal columns make a Clifford.
inline void toggle(std::vector<Mask>& columns, Mask column) {
  const auto twin = std::find(columns.begin(), columns.end(), column);
  twin == columns.end() ? columns.push_back(column) : void(columns.erase(twin));
}

// The layer's rotations as parities, of which equal ones have cancelled, and its Toffolis as products of three.
struct Parities {
  Span span;
  std::vector<Mask> columns;
  std::vector<Term> terms;
  Mask fresh_variables = 0;

  Parities(const Gates& layer, int fresh, Budget& budget, Span variables = {}) : span(std::move(variables)) {
    for (int index = 0; index < count(layer); ++index) {
      Term term{};
      for (int k = 0; k < layer[index].rank; ++k) term[k] = span.parity_of(layer[index].paulis[k]);
      layer[index].is_toffoli() ? terms.push_back(term) : toggle(columns, term[0]);
      if (index >= count(layer) - fresh) fresh_variables |= term[0] | term[1] | term[2];
    }
    budget.spend(count(layer) * (10 + span.rank() + count(layer) / 4));
  }

  Gates gates() const {
    Gates result;
    for (Mask column : columns) result.push_back(Gate::rotation(span.pauli_of(column), 1));
    for (const auto& [a, b, c] : terms)
      result.push_back(Gate::toffoli({span.pauli_of(a), span.pauli_of(b), span.pauli_of(c)}));
    return result;
  }

  // The variables of each set of columns that is independent of all others, if it has a fresh gate.
  std::vector<Mask> fresh_components() const {
    std::vector<Mask> components;
    for (Mask united : columns) {
      const auto met = std::partition(components.begin(), components.end(), [&](Mask own) { return !(own & united); });
      std::for_each(met, components.end(), [&](Mask own) { united |= own; });
      components.erase(met, components.end());
      components.push_back(united);
    }
    const auto is_stale = [&](Mask own) { return !(own & fresh_variables); };
    components.erase(std::remove_if(components.begin(), components.end(), is_stale), components.end());
    std::sort(components.begin(), components.end());
    return components;
  }

  // Takes out the columns on those variables.
  std::vector<Mask> take(Mask variables) {
    const auto met =
        std::stable_partition(columns.begin(), columns.end(), [&](Mask own) { return !(own & variables); });
    std::vector<Mask> taken(met, columns.end());
    columns.erase(met, columns.end());
    return taken;
  }
};

// Moves the variables of the set to the lowest places, or back from there.
inline Mask renumbered(Mask parity, Mask variables, bool is_back) {
  Mask result = 0;
  int place = 0;
  for_each_bit(variables, [&](int variable) {
    result |= is_back ? Mask{has(parity, place)} << variable : Mask{has(parity, variable)} << place;
    ++place;
  });
  return result;
}

class LayerSearch {
  static constexpr int kLeastDependencies = 4;  // eight parities of four variables are the fewest that can be shortened
  static constexpr int kFewTerms = 8;           // a walk on more gets lost, unless they join by parts
  static constexpr int kCubicPatience = 5;
  static constexpr int kSpareTerms = 3;  // so that the shortest walks are not too short

 public:
  LayerSearch(Random& random, Budget& budget) : random_(random), budget_(budget) {}

  std::optional<Gates> merged(const Gates& layer, int fresh) {
    return if_fewer(Parities(layer, fresh, budget_), layer);
  }

  // A thorough search also joins independent sets, which saves one T gate for many two-qubit gates.
  std::optional<Gates> fewer_rotations(const Gates& layer, int fresh, double change_price, int patience) {
    Parities parities(layer, fresh, budget_);
    const Mask all = ~Mask{0} >> (kMaxWires - parities.span.rank());
    for (Mask variables : patience ? std::vector<Mask>{all} : parities.fresh_components()) {
      std::vector<Mask> columns = parities.take(variables);
      const int rank = weight(variables);
      if (count(columns) >= rank + kLeastDependencies) {
        for (Mask& column : columns) column = renumbered(column, variables, false);
        columns = by_todd(std::move(columns), rank, change_price, patience);
        for (Mask& column : columns) column = renumbered(column, variables, true);
      }
      parities.columns.insert(parities.columns.end(), columns.begin(), columns.end());
    }
    return if_fewer(parities, layer);
  }

  // `patience` is in flips, for each cube of the number of Toffolis.
  std::optional<Gates> fewer_toffolis(const Gates& layer, int fresh, double patience) {
    if (!count_toffolis({layer.end() - fresh, layer.end()})) return std::nullopt;
    Parities parities(layer, fresh, budget_);
    // In the order of their controls' qubits, which in arithmetic is that of the bits' values.
    const auto controls = [&](const Term& term) -> std::pair<Mask, Mask> {
      return std::minmax({parities.span.pauli_of(term[0]).support(), parities.span.pauli_of(term[1]).support()});
    };
    std::stable_sort(parities.terms.begin(), parities.terms.end(),
                     [&](auto& a, auto& b) { return controls(a) < controls(b); });
    parities.terms = shortest(parities.terms, patience);
    return if_fewer(parities, layer);
  }

  // For the rotations of a phase polynomial that is a sum of CCZs, however they have been merged.
  std::optional<Gates> as_cubic_form(const Gates& layer, int fresh) {
    Parities parities(layer, fresh, budget_, Span::in_echelon_form(layer));
    bool has_changed = false;
    for (Mask variables : parities.fresh_components()) {
      const std::vector<Mask> columns = parities.take(variables);
      const std::vector<Term> terms =
          shortest(CubicForm::terms_of(columns, parities.span.rank(), budget_), kCubicPatience);
      if (terms.empty() || kTPerAnd * count(terms) > count(columns)) {
        parities.columns.insert(parities.columns.end(), columns.begin(), columns.end());
        continue;
      }
      parities.terms.insert(parities.terms.end(), terms.begin(), terms.end());
      has_changed = true;
    }
    return has_changed ? std::optional(parities.gates()) : std::nullopt;
  }

 private:
  Random& random_;
  Budget& budget_;

  static std::optional<Gates> if_fewer(const Parities& parities, const Gates& layer) {
    if (count(parities.columns) + count(parities.terms) >= count(layer)) return std::nullopt;
    return parities.gates();
  }

  // With more columns than monomials there is always a move, and no short network is left to spoil.
  // A move takes time with the square of their number, so they then join a few at a time.
  std::vector<Mask> by_todd(std::vector<Mask> waiting, int rank, double change_price, int patience) {
    const int enough = monomials(rank) + rank;
    Todd todd(rank, count(waiting) > enough ? 0 : change_price, random_, budget_);
    std::vector<Mask> columns;
    while (!waiting.empty()) {
      do {
        toggle(columns, waiting.back());
        waiting.pop_back();
      } while (!waiting.empty() && count(columns) < enough);
      columns = todd.reduced(std::move(columns), waiting.empty() ? patience : 0);
    }
    return columns;
  }

  std::vector<Term> shortest(std::vector<Term> terms, double patience) {
    if (count(terms) < 2 || !are_dependent(terms)) return terms;
    const auto walked = [&](const std::vector<Term>& own) {
      const double size = count(own) + kSpareTerms;
      return FlipWalk(random_, budget_).shortest(own, static_cast<std::int64_t>(patience * size * size * size));
    };
    if (count(terms) <= kFewTerms) return walked(terms);
    std::rotate(terms.begin(), terms.begin() + random_.below(count(terms)), terms.end());
    Growth growth(terms, budget_);
    std::vector<Term> result;
    for (std::vector<Term> part; !(part = growth.next_part()).empty();) {
      result.insert(result.end(), part.begin(), part.end());
      if (are_dependent(result)) result = walked(result);
    }
    return result;
  }

  // Two terms must share two factors to become one.
  static bool are_dependent(const std::vector<Term>& terms) {
    Span span;
    for (const Term& term : terms)
      for (Mask factor : term) span.parity_of({0, factor, 0});
    return span.rank() <= 3 * count(terms) - 2;
  }
};

}  // namespace logic
