// Takes the place of cuda_backend.cpp where the program is built without the CUDA toolkit.
#include "kernels/backend.hpp"
#include "tailwire/error.hpp"

namespace tailwire::kernels {

GpuSurvey survey_gpus() {
  return {{},
          "this program was built without the CUDA toolkit; where nvcc is installed, build it with -DTAILWIRE_CUDA=ON"};
}

std::unique_ptr<Backend> make_cuda_backend(int /*device*/) { throw BackendError(survey_gpus().why_none); }

}  // namespace tailwire::kernels
