// The Python module. This file is compiled once per instruction set, each time into its own
// extension and namespace, so that no vector code can leak into the portable build.
#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <functional>

#include "common_level.hpp"
#include "diagonal.hpp"
#include "simplex.hpp"
#include "walk.hpp"
#include "weave_bindings.hpp"

namespace nb = nanobind;
using namespace ZETASYNTH_BUILD;

// A Fixed crosses as 40 little-endian bytes.
template <> struct nb::detail::type_caster<Fixed> {
  NB_TYPE_CASTER(Fixed, const_name("bytes"))

  bool from_python(handle source, std::uint32_t, cleanup_list*) noexcept {
    if (!PyBytes_Check(source.ptr()) || PyBytes_Size(source.ptr()) != 8 * Fixed::kLimbs) return false;
    const auto* data = reinterpret_cast<const unsigned char*>(PyBytes_AsString(source.ptr()));
    value = Fixed{};
    for (int i = 0; i < 8 * Fixed::kLimbs; ++i) value.limb[i / 8] |= std::uint64_t{data[i]} << 8 * (i % 8);
    return true;
  }
};

namespace ZETASYNTH_BUILD {

struct Diagonals {
  std::function<Finds(const Query&)> search;
};

class Kernel {
 public:
  explicit Kernel(const Tables& tables) {
    if (tables.power_basis.size() == 2)
      bind<2>(tables);
    else if (tables.power_basis.size() == 4)
      bind<4>(tables);
    else
      throw std::invalid_argument("the kernel is built for 2 or 4 lanes");
  }

  std::function<Outcome(const Task&)> scan;
  std::function<HitsByTarget(const CommonLevelTask&)> common_level;
  std::function<Diagonals(const Fixed&, const Fixed&, double, double, double, const Nearness&)> diagonals;

 private:
  template <int N> void bind(const Tables& tables) {
    const auto tree = std::make_shared<const Tree<N>>(tables);
    const auto completions = std::make_shared<const Completions<N>>(tables, *tree);
    scan = [tree](const Task& task) { return Walk<N>::scan(*tree, task); };
    common_level = [tree](const CommonLevelTask& task) { return CommonLevel<N>::list(*tree, task); };
    diagonals = [tree, completions](const auto&... sector) {
      const auto search = std::make_shared<const DiagonalSearch<N>>(*completions, sector...);
      // The search refers to the other two, so it must keep them alive.
      return Diagonals{[tree, completions, search](const Query& q) { return search->search(q); }};
    };
  }
};

void construct(Kernel* self, const nb::kwargs& given) {
  Tables tables;
  const auto read = [&](const char* name, auto& field) {
    field = nb::cast<std::decay_t<decltype(field)>>(given[name]);
  };
  read("orthogonal_basis", tables.orthogonal_basis);
  read("power_basis", tables.power_basis);
  read("power_dual", tables.power_dual);
  read("fundamental_units", tables.fundamental_units);
  read("top_power", tables.top_power);
  read("order_basis", tables.order_basis);
  read("order_dual", tables.order_dual);
  read("scales", tables.scales);
  read("rotations", tables.rotations);
  read("axes", tables.axes);
  read("lengths", tables.lengths);
  read("steps", tables.steps);
  read("units", tables.units);
  new (self) Kernel(tables);
}

// A path crosses as bytes.
nb::list to_python(const std::vector<Hit>& hits) {
  nb::list list;
  for (const Hit& hit : hits) {
    const std::vector<char> path(hit.path.begin(), hit.path.end());
    const auto [p, x, y, z] = hit.offset;
    list.append(nb::make_tuple(hit.price, nb::bytes(path.data(), path.size()), hit.unit, nb::make_tuple(p, x, y, z)));
  }
  return list;
}

nb::tuple scan(const Kernel& kernel, const std::array<Fixed, 4>& target, double cap, double epsilon, Path prefix,
               int base, int cell_radius, std::vector<Levels> wanted, std::vector<double> prices, int dear_length,
               double price_limit, bool stop_early, bool may_split, std::int64_t work_limit) {
  const Task task{{{target[0], target[1], target[2], target[3]}},
                  cap,
                  epsilon,
                  std::move(prefix),
                  base,
                  cell_radius,
                  std::move(wanted),
                  std::move(prices),
                  dear_length,
                  price_limit,
                  stop_early,
                  may_split,
                  work_limit};
  Outcome outcome;
  {
    nb::gil_scoped_release released;
    outcome = kernel.scan(task);
  }
  return nb::make_tuple(to_python(outcome.hits), outcome.work, outcome.unfinished, outcome.exhausted, outcome.width,
                        outcome.residual);
}

nb::object first_matches(const Kernel& kernel, const std::vector<std::array<Fixed, 4>>& targets, double radius,
                         int cell_radius, int ample_levels, std::int64_t work_limit, const nb::list& cliffords,
                         const Arrangements& multiplexors) {
  CommonLevelTask task{{}, radius, cell_radius, ample_levels, work_limit};
  for (const auto& [w, x, y, z] : targets) task.targets.push_back({{w, x, y, z}});
  HitsByTarget hits;
  {
    nb::gil_scoped_release released;
    hits = kernel.common_level(task);
  }
  if (!hits) return nb::none();
  std::vector<Shortlist> shortlists;
  for (const auto& own : *hits) shortlists.push_back(shortlist_of(own, cliffords));
  return matches_among(shortlists, multiplexors);
}

Diagonals diagonals(const Kernel& kernel, const std::array<Fixed, 2>& aim, double depth, double slope,
                    const std::array<double, 2>& off_axis, double shortfall, double thickness) {
  const Nearness nearness{aim[0].to_double(), aim[1].to_double(), off_axis[0], off_axis[1], shortfall};
  return kernel.diagonals(aim[0], aim[1], depth, slope, std::min(thickness, depth), nearness);
}

nb::tuple search(const Diagonals& diagonals, int level, int parity, std::vector<double> prices, double price_limit,
                 std::size_t count, int line_points, std::int64_t rho_steps, std::int64_t work_limit) {
  const Query query{level, parity, std::move(prices), price_limit, count, line_points, rho_steps, work_limit};
  Finds finds;
  {
    nb::gil_scoped_release released;
    finds = diagonals.search(query);
  }
  return nb::make_tuple(finds.level, to_python(finds.hits), finds.limit, finds.searched, finds.complete,
                        finds.undecided, finds.work);
}

nb::object minimize(std::vector<double> costs, std::vector<Simplex::Column> columns, const Simplex::Column& totals) {
  const auto optimum = Simplex::solve(std::move(costs), std::move(columns), totals);
  if (!optimum) return nb::none();
  return nb::make_tuple(optimum->weights, optimum->duals);
}

bool has_avx2() {
#ifdef __x86_64__
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi");
#else
  return false;
#endif
}

}  // namespace ZETASYNTH_BUILD

#define ZETASYNTH_MODULE(name, variable) NB_MODULE(name, variable)  // expands `name` first
ZETASYNTH_MODULE(ZETASYNTH_BUILD, module) {
  using namespace nb::literals;
  nb::class_<Kernel>(module, "Kernel")
      .def("__init__", construct)
      .def("scan", scan, "target"_a, "cap"_a, "epsilon"_a, "prefix"_a, "base"_a, "cell_radius"_a, "wanted"_a,
           "prices"_a, "dear_length"_a, "price_limit"_a, "stop_early"_a, "may_split"_a, "work_limit"_a)
      .def("first_matches", first_matches, "targets"_a, "radius"_a, "cell_radius"_a, "ample_levels"_a, "work_limit"_a,
           "cliffords"_a, "multiplexors"_a)
      .def("diagonals", diagonals, "aim"_a, "depth"_a, "slope"_a, "off_axis"_a, "shortfall"_a,
           "thickness"_a = HUGE_VAL);
  nb::class_<Diagonals>(module, "Diagonals")
      .def("search", search, "level"_a, "parity"_a, "prices"_a, "price_limit"_a, "count"_a, "line_points"_a,
           "rho_steps"_a, "work_limit"_a);
  module.def("minimize", minimize, "costs"_a, "columns"_a, "totals"_a);
  module.def("match", match, "words"_a, "is_z_rotation"_a, "multiplexors"_a);
  module.def("weave", weave, "words"_a, "symmetries"_a, "targets"_a, "steps"_a);
  nb::class_<Mixer>(module, "Mixer")
      .def("__init__", construct_mixer, "target"_a, "epsilon"_a, "is_controlled"_a)
      .def("add", add_hits, "hits"_a, "cliffords"_a, "is_z_rotation"_a)
      .def("solve", solve_mixture);
  module.def("has_avx2", has_avx2);
}
