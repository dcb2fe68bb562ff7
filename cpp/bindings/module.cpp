#include "convert.hpp"
#include "isfe/runtime/cpu.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "Private bindings of the C++ core; _core.pyi lists them.";
  module.def("default_threads", &isfe::default_threads);
  module.def("available_targets", &isfe::available_targets);
  module.def("active_target", &isfe::active_target);
  module.def("set_target", &isfe::set_target);
  isfe::python::bind_graph(module);
  isfe::python::bind_sparse(module);
  isfe::python::bind_links(module);
  isfe::python::bind_latent(module);
  isfe::python::bind_blocks(module);
  isfe::python::bind_estimators(module);
  isfe::python::bind_algebra(module);
  isfe::python::bind_communities(module);
  isfe::python::bind_tables(module);
  isfe::python::bind_text(module);
}
