#include "kernels.hpp"

#define ISFE_QUOTE(text) #text
#define ISFE_NAME_OF(target) ISFE_QUOTE(target)
#define ISFE_KERNEL_ADDRESS(result, name, parameters) name,

namespace isfe::ISFE_TARGET {

const Kernels kKernels = {ISFE_NAME_OF(ISFE_TARGET), ISFE_KERNELS(ISFE_KERNEL_ADDRESS)};

}  // namespace isfe::ISFE_TARGET
