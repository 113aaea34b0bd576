// Takes the place of cuda_backend.cu where the program is built without the CUDA toolkit.
#include "kernels/backend.hpp"
#include "tailwire/error.hpp"

namespace tailwire::kernels {

GpuSurvey survey_gpus() { return {{}, "this program was built without the CUDA toolkit"}; }

std::unique_ptr<Backend> make_cuda_backend(int /*device*/) { throw BackendError(survey_gpus().why_none); }

}  // namespace tailwire::kernels
