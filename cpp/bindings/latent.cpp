#include "convert.hpp"
#include "isfe/linalg/lbfgs.hpp"
#include "isfe/linalg/logistic.hpp"

namespace isfe::python {
namespace {

using FloatRows = Array<float>;

/// A minimisation for each row of an array.
class LbfgsRows {
 public:
  LbfgsRows(const FloatRows& start, const Doubles& values, const FloatRows& slopes,
            const FloatRows& preconditioned)
      : n_(values.size()), size_(start.shape(1)) {
    require(start.size() == n_ * size_, "expected a start for each value");
    searches_.reserve(n_);
    for_each(values, slopes, preconditioned, [&](Index i, Evaluation at_start) {
      searches_.emplace_back(start.data() + i * size_, size_, at_start);
    });
  }

  FloatRows propose(int n_threads) {
    FloatRows trials({n_, size_});
    released([&, out = trials.mutable_data()] {
      for (Index i = 0; i < n_; ++i) searches_[i].propose(out + i * size_, n_threads);
    });
    return trials;
  }

  void learn(const Doubles& values, const FloatRows& slopes, const FloatRows& preconditioned,
             int n_threads) {
    for_each(values, slopes, preconditioned,
             [&](Index i, Evaluation at_trial) { searches_[i].learn(at_trial, n_threads); });
  }

  [[nodiscard]] FloatRows points() const {
    FloatRows found({n_, size_});
    for (Index i = 0; i < n_; ++i)
      std::copy_n(searches_[i].point().data(), size_, found.mutable_data() + i * size_);
    return found;
  }

 private:
  template <class Use>
  void for_each(const Doubles& values, const FloatRows& slopes, const FloatRows& preconditioned,
                Use use) const {
    require(
        values.size() == n_ && slopes.size() == n_ * size_ && preconditioned.size() == n_ * size_,
        "expected a value and two gradients for each row");
    released([&] {
      for (Index i = 0; i < n_; ++i)
        use(i, {values.data()[i], slopes.data() + i * size_, preconditioned.data() + i * size_});
    });
  }

  Index n_, size_;
  std::vector<Lbfgs> searches_;
};

}  // namespace

void bind_latent(py::module_& module) {
  py::class_<LbfgsRows>(module, "LbfgsRows")
      .def(py::init<const FloatRows&, const Doubles&, const FloatRows&, const FloatRows&>())
      .def("propose", &LbfgsRows::propose)
      .def("learn", &LbfgsRows::learn)
      .def("points", &LbfgsRows::points);
  py::class_<LogisticDesign>(module, "LogisticDesign")
      .def(py::init([](const FloatRows& points, const Array<float>& signs, int n_threads) {
        require(points.ndim() == 2 && points.shape(1) == signs.size() + 1,
                "expected points with a coordinate for each sign, and a bias");
        return LogisticDesign(points.data(), points.shape(0), signs.data(), signs.size(),
                              n_threads);
      }))
      .def("evaluate", [](const LogisticDesign& self, const py::array& edges, const py::array& seen,
                          const FloatRows& points, int n_threads) {
        const BitView bits = view_of(edges, self.n_cols());
        const BitView mask = view_of(seen, self.n_cols());
        require(points.ndim() == 2 && points.shape(0) == bits.n_rows &&
                    points.shape(1) == self.rank() + 1 && mask.n_rows == bits.n_rows,
                "expected a point and a mask for each row");
        Doubles losses(bits.n_rows);
        FloatRows gradients({bits.n_rows, self.rank() + 1});
        released([&, values = losses.mutable_data(), slopes = gradients.mutable_data()] {
          self.evaluate(bits, mask, points.data(), values, slopes, n_threads);
        });
        return std::pair(losses, gradients);
      });
}

}  // namespace isfe::python
