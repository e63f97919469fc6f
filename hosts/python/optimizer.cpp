// An optimizer in Python only evaluates points. The budget, the stop and the best point are kept
// here.
#include <fmt/core.h>

#include <mutex>

#include "plugins.hpp"
#include "takens/search.hpp"

namespace takens::python {
namespace {

/// Unwinds the optimizer's Python code, as takens._errors.SearchEnded.
struct SearchEnded {};

/// Python's view of a search. A plugin may keep it for longer than the search lasts.
class SearchHandle {
 public:
  SearchHandle(const Problem& problem, const Task& task)
      : problem_(problem), traits_(problem.traits()), search_(problem, task) {}

  double value(const std::vector<double>& x) {
    return evaluate(x, traits_.value_seconds,
                    [&](const arma::vec& at) { return problem_.value(at); });
  }

  std::vector<double> gradient(const std::vector<double>& x) {
    // As in Search::gradient().
    constexpr double values_in_an_adjoint = 4;
    arma::vec slopes;
    evaluate(x, values_in_an_adjoint * traits_.value_seconds,
             [&](const arma::vec& at) { return problem_.gradient(at, slopes); });
    return {slopes.begin(), slopes.end()};
  }

  std::vector<double> residuals(const std::vector<double>& x) {
    arma::vec values;
    evaluate(x, traits_.value_seconds, [&](const arma::vec& at) {
      values = problem_.residuals(at);
      return arma::dot(values, values) / 2;
    });
    return {values.begin(), values.end()};
  }

  /// Column by column.
  std::vector<double> jacobian(const std::vector<double>& x) {
    arma::mat slopes;
    evaluate(x, traits_.jacobian_seconds, [&](const arma::vec& at) {
      arma::vec values;
      problem_.jacobian(at, values, slopes);
      return arma::dot(values, values) / 2;
    });
    return {slopes.begin(), slopes.end()};
  }

  /// After this, nothing is evaluated. Throws what the problem threw.
  Summary close() {
    const std::scoped_lock lock(mutex_);
    const bool was_cut_short = std::exchange(has_ended_, true);
    if (failure_) std::rethrow_exception(failure_);
    if (was_cut_short) return search_.finish_early();
    if (!std::isfinite(search_.summary().best.value))
      return search_.finish(Stop::failed, "the value at the start is not finite");
    return search_.finish(Stop::converged, "its minimize() returned");
  }

 private:
  template <class Compute>
  double evaluate(const std::vector<double>& x, double seconds, Compute compute) {
    const std::scoped_lock lock(mutex_);
    has_ended_ = has_ended_ || search_.must_end();
    if (has_ended_) throw SearchEnded();
    if (x.size() != problem_.size()) {
      throw Error(fmt::format("the point has {} coordinate(s), and the problem has {}", x.size(),
                              problem_.size()));
    }
    Candidate point{arma::vec(x)};
    try {
      point.value = compute(point.x);
    } catch (...) {
      failure_ = std::current_exception();
      has_ended_ = true;
      throw SearchEnded();
    }
    search_.charge(1, seconds);
    if (point.value < search_.summary().best.value &&
        arma::all(point.x == problem_.clamp(point.x))) {
      search_.consider(point);
      search_.record(point.x, point.value);
    }
    return point.value;
  }

  const Problem& problem_;
  ProblemTraits traits_;
  Search search_;
  std::mutex mutex_;
  bool has_ended_ = false;
  std::exception_ptr failure_;
};

class PythonOptimizer final : public Optimizer {
 public:
  explicit PythonOptimizer(const Callback& adapter) : adapter_(adapter) {
    const auto [is_global, accuracy] = adapter.call<std::pair<bool, double>>("traits");
    traits_ = {is_global ? OptimizerTraits::Reach::global : OptimizerTraits::Reach::local,
               accuracy};
  }

  OptimizerTraits traits() const override { return traits_; }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    const auto listed = [](const arma::vec& x) { return std::vector<double>(x.begin(), x.end()); };
    const auto search = std::make_shared<SearchHandle>(problem, task);
    try {
      adapter_.with([&](const nb::object& self) {
        self.attr("minimize")(search, listed(task.start), listed(problem.lower()),
                              listed(problem.upper()), task.seed);
      });
    } catch (...) {
      search->close();
      throw;
    }
    return search->close();
  }

  Callback adapter_;
  OptimizerTraits traits_;
};

/// Runs an evaluation without the GIL.
template <class Value>
Value evaluated(SearchHandle& search, Value (SearchHandle::*method)(const std::vector<double>&),
                const std::vector<double>& x) {
  try {
    const nb::gil_scoped_release released;
    return (search.*method)(x);
  } catch (const SearchEnded&) {
    PyErr_SetNone(nb::module_::import_("takens._errors").attr("SearchEnded").ptr());
    throw nb::python_error();
  }
}

}  // namespace

std::unique_ptr<Interface> make_optimizer(const Callback& adapter) {
  return std::make_unique<PythonOptimizer>(adapter);
}

void bind_search(nb::module_& module) {
  using namespace nb::literals;
  const auto array_by = [](auto method) {
    return [method](SearchHandle& search, const std::vector<double>& x) {
      return as_array(evaluated(search, method, x));
    };
  };
  nb::class_<SearchHandle>(module, "Search")
      .def(
          "value",
          [](SearchHandle& search, const std::vector<double>& x) {
            return evaluated(search, &SearchHandle::value, x);
          },
          "x"_a)
      .def("gradient", array_by(&SearchHandle::gradient), "x"_a)
      .def("residuals", array_by(&SearchHandle::residuals), "x"_a)
      .def("jacobian", array_by(&SearchHandle::jacobian), "x"_a);
}

}  // namespace takens::python
