// Everything derived from the tables of one gate set. It never changes, so threads share it.
#pragma once

#include "root.hpp"

namespace ZETASYNTH_BUILD {

template <int N> struct Tree {
  Field<N> field;
  Grid<N> grid;
  Reducer<N> reducer;
  Order<N> order;
  RootBuilder<N> roots;
  Fixed exact_orthogonal_basis[N], exact_scales[2 * N];  // lane 0
  int longest_syllable = 0;

  explicit Tree(const Tables& tables)
      : field(tables), grid(field), reducer(field, grid), order(tables, field), roots(tables, field, order, reducer) {
    for (int j = 0; j < N; ++j) exact_orthogonal_basis[j] = tables.orthogonal_basis.at(j).at(0);
    for (int level = 0; level < 2 * N; ++level) exact_scales[level] = tables.scales.at(level).at(0);
    for (int length : tables.lengths) longest_syllable = std::max(longest_syllable, length);
  }
  Tree(const Tree&) = delete;
};

}  // namespace ZETASYNTH_BUILD
